"""Theorems by kind of rule, each with the slips that make it false.

A row is `left == right` or an inequality, in Python. An indented line continues it.

    {right|wrong|wrong}   a choice; a false twin makes one wrong choice
    ... if CONDITIONS     what goes into `given`
    ... unless p:x        a twin in which the positive p is any real x
    false: ...            no theorem: it is false, or a side has no value
    empty: ...            its assumptions contradict each other

`verdicts_claims` lists the placeholders: x, y, a, b are real, p, q positive, z, w complex, n, m
natural, c, d, K, L numbers, A, B, C, D matrices, and so on. F and G are functions of t, with the
derivatives dF and dG. The symbols t, s (real), h (positive), k (an integer) and N stay as they are,
and so does a name that ends in 0, such as the matrix A0.
"""

ROWS = {
    "algebra": """
(z + w)**2 == z**2 + {2|1|-2}*z*w + w**2
(z - w)*(z**2 {+|-} z*w + w**2) == z**3 - w**3
1/z - 1/(z + w) == {w|z|-w}/(z*(z + w))
(z**K - w**K)/(z - w) == sum(z**e*w**(K - 1 - e) for e in range({K|K - 1}))
(a**2 + b**2)*(x**2 + y**2) == (a*x {-|+} b*y)**2 + (a*y + b*x)**2
1/((z - c)*(z + d)) == (1/(z - c) - 1/(z + d))/{(c + d)|(c*d + c + d)}
z/(z + w) + w/(z + w) == {1|1 + z/10**30}
exp(z + w) == exp(z){*|+}exp(w)
sin(z + w) == sin(z)*cos(w) {+|-} cos(z)*sin(w)
cos(3*x) == 4*cos(x)**3 - {3|2}*cos(x)
tan(x + y) == (tan(x) + tan(y))/(1 {-|+} tan(x)*tan(y))
cosh(z)**2 {-|+} sinh(z)**2 == 1
tanh(x/2) == sinh(x)/(cosh(x) {+|-} 1)
(cos(x) + I*sin(x))**K == cos(K*x) {+|-} I*sin(K*x)
Abs(z + w)**2 == Abs(z)**2 + Abs(w)**2 + 2*re(z*{conjugate(w)|w})
Abs(exp(I*x)*w) == Abs(w) unless x:z
im(z*w) == re(z)*im(w) {+|-} im(z)*re(w)
conjugate(exp(I*x) + y) == exp(-I*x) + y unless x:z y:z
cos(x + 2*pi*j) == cos(x) unless j:j/2 j:y
sin(x + pi*j) == {(-1)**j|1|-1}*sin(x)
""",
    "branches": """
sqrt(p**2) == p unless p:x
sqrt(g**2) == g unless g:z g:o+I*x
sqrt(p*z) == sqrt(p)*sqrt(z) unless p:x p:w
sqrt(p*y) == sqrt(p)*sqrt(y) unless p:x
sqrt(g*g_) == sqrt(g)*sqrt(g_) unless g:z
(a*sqrt(p*y))**n == (a*sqrt(p)*sqrt(y))**n unless p:x
exp(a*sqrt(p*y)) == exp(a*sqrt(p)*sqrt(y)) unless p:x
sqrt(1/g) == 1/sqrt(g) unless g:z g:l
sqrt(-p) == I*sqrt(p) unless p:x
sqrt(p + I*x)*sqrt(p - I*x) == sqrt(p**2 + x**2) unless p:y
sqrt(p)*sqrt(p + c) == sqrt(p**2 + c*p) unless p:x p:z
sqrt((p + K)**2 - 2*K*(p + K) + K**2) == p unless p:x
conjugate(sqrt(g)) == sqrt(conjugate(g)) unless g:z g:x
(p**K)**(1/K) == p unless p:z
(p**x)**y == p**(x*y) unless p:l x:z
(p*l)**x == p**x*l**x unless p:l
(l**x)**j == l**(x*j) unless j:y
log(p*l) == log(p) + log(l) unless p:l
log(g**2) == 2*log(g) unless g:z g:l
log(1/g) == -log(g) unless g:z
log(exp(x + I*pi*u)) == x + I*pi*u unless u:y
log(-p) == log(p) {+|-} I*pi unless p:l
arg(g*g_) == arg(g) + arg(g_) unless g:z
atan(p) + atan(1/p) == pi/2 unless p:l
atan(u) + atan(u_) == atan((u + u_)/(1 - u*u_)) unless u:x
atan2(y, p) == atan(y/p) unless p:l
asin(sin(pi*u/2)) == pi*u/2 unless u:x u:2*u
asin(z) {+|-} acos(z) == pi/2
acosh(cosh(p)) == p unless p:x
asinh(x) == log(x {+|-} sqrt(x**2 + 1))
atanh(u) == log((1 + u)/(1 - u))/2 unless u:x
sqrt(1 - cos(x)**2) == {Abs(sin(x))|sin(x)}
""",
    "cases": """
Abs(x*y) == {Abs(x)|x}*Abs(y)
Abs(p + q) == Abs(p) + Abs(q) unless p:x
Max(x, y) == (x + y {+|-} Abs(x - y))/2
Max(x, y) + {Min|Max}(x, y) == x + y
Min(p*x, p*y) == p*Min(x, y) unless p:a
sign(l)**2 == 1 unless l:x
x*sign(x) == {Abs(x)|x}
Heaviside(x) + Heaviside(-x) == {1|sign(x)**2}
Heaviside(l)**2 == Heaviside(l) unless l:x
Heaviside(x - y) == (1 {+|-} sign(x - y))/2
Piecewise((1, x {>|>=} c), (0, True)) + Piecewise((1, x <= c), (0, True)) == 1
Piecewise((x, x > y), (y, True)) == {Max|Min}(x, y)
x*sinc(x) == {sin(x)|sin(x)/2}
KroneckerDelta(j, n)*j == KroneckerDelta(j, n)*{n|(n + 1)}
KroneckerDelta(i, 0) + x == x unless i:n
Abs(x - 10**K) + x == Max({10**K, 2*x - 10**K|10**K, x})
""",
    "special functions": """
gamma(z + 2) == z*(z {+|-} 1)*gamma(z)
gamma(z)*gamma(1 - z) == pi/{sin|cos}(pi*z)
gamma(2*p) == 2**(2*p {- 1|+ 1})*gamma(p)*gamma(p + 1/2)/sqrt(pi)
factorial(n + 1) == {(n + 1)|n}*factorial(n)
binomial(n + K, K) + binomial(n + K, K - 1) == binomial(n + K + 1, {K|K - 1})
erf(z) {+|-} erfc(z) == 1
erfi(z) + erfc(I*z) == 1 + (1 {-|+} I)*erfi(z)
fresnelc(x) + I*fresnels(x) == (1 + I)/2*erf((1 {-|+} I)*sqrt(pi)*x/2)
hermite(n + 2, z) == 2*z*hermite(n + 1, z) - 2*(n + {1|2})*hermite(n, z)
Derivative(x*hermite(n + 3, t), t)
    == 4*x*(n + 3)*(t*hermite(n + 1, t) - (n + {1|2})*hermite(n, t))
hermite(2*n, x) == ({-4|4})**n*factorial(n)*assoc_laguerre(n, -1/2, x**2)
(n + 2)*legendre(n + 2, x) == (2*n + {3|1})*x*legendre(n + 1, x) - (n + 1)*legendre(n, x)
im(legendre(n, x)) == 0 unless n:p x:z
assoc_laguerre(i, p, x) == assoc_laguerre(i, p + 1, x) {-|+} assoc_laguerre(i - 1, p + 1, x)
chebyshevt(n + 2, z) == {2|1}*z*chebyshevt(n + 1, z) - chebyshevt(n, z)
chebyshevt(n, cos(x)) == cos({n|(n + 1)}*x)
besselj(x - 1, p) {+|-} besselj(x + 1, p) == 2*x/p*besselj(x, p)
besseli(n, p) {-|+} besseli(n + 2, p) == 2*(n + 1)/p*besseli(n + 1, p)
im(besselj(x, p)) == 0 unless p:l
uppergamma(p + 1, q) == p*uppergamma(p, q) {+|-} q**p*exp(-q)
airyai(z)*airybiprime(z) - airyaiprime(z)*airybi(z) == {1|-1}/pi
q_pochhammer(z, w, n + 1) == q_pochhammer(z, w, n)*(1 - z*w**{n|(n + 1)})
""",
    "derivatives": """
Derivative(F, t) == {dF|-dF|dF + c/10**12}
Derivative(F*G, t) == dF*G {+|-} F*dG
Derivative(F/(c + G**2), t) == dF/(c + G**2) - {2|1}*F*G*dG/(c + G**2)**2
Derivative(exp(z*t**2), t, 2) == ({2*z|0} + 4*z**2*t**2)*exp(z*t**2)
Derivative(h**z, h) == z*h**{(z - 1)|z}
Derivative(h**(x*h), h) == x*h**(x*h)*(log(h) + {1|0})
Derivative(sqrt(p**2*h**2), h) == p unless p:x
Derivative(sin(x*t*s), t, s) == x*cos(x*t*s) {-|+} x**2*t*s*sin(x*t*s)
Derivative(exp(-p**2*t**2), (t, n)) == ({-p|p})**n*hermite(n, p*t)*exp(-p**2*t**2)
Derivative(hermite(i, x*t), t) == 2*{i|(i - 1)}*x*hermite(i - 1, x*t)
Derivative(besselj(0, x*t), t) == {-x|x}*besselj(1, x*t)
Derivative(airyai(x*t), t, 2) == x**{3|2}*t*airyai(x*t)
Derivative(Integral(F, (t, 0, c*s)), s) == {c|1}*F.subs(t, c*s)
Derivative(Integral(exp(x*s*t**2), (t, 0, c)), s) == Integral(x*t**{2|1}*exp(x*s*t**2), (t, 0, c))
""",
    "values put in": """
Subs(Derivative(F, t), t, x) == {dF.subs(t, x)|0}
Subs(Derivative(sin(x*t), t), t, 0) == {x|0}
Subs(Derivative(t*s**K*x, t), s, t) == {1|(K + 1)}*x*t**K
Derivative(Subs(t*s**K*x, s, t), t) == {(K + 1)|1}*x*t**K
Subs(x*t - s, (t, s), (a, b)) == {x*a - b|x*b - a}
Sum(Derivative(sin(2*K*pi*t), t), (t, 1, i)) == {2*K*pi*i|0}
Sum(Derivative(x*t**2, t), (t, 1, K)) == {x*K*(K + 1)|0}
Product(Derivative(x*t + sin(2*pi*t), t), (t, 1, i)) == (x + {2*pi|0})**i
Integral(Derivative(F, t), (t, 0, x)) == {F.subs(t, x) - F.subs(t, 0)|F.subs(t, 0) - F.subs(t, x)}
Limit(Derivative(sin(x*t), t), t, 0) == {x|0}
""",
    "integrals": """
Integral(exp(-p*t**2 + z*t), (t, -oo, oo)) == sqrt(pi/p)*exp({z**2|-z**2|2*z**2}/(4*p))
Integral(exp(-p*t**2 + I*x*t), (t, -oo, oo)) == sqrt(pi/p)*exp({-x**2|x**2}/(4*p))
Integral(exp(-g*t**2), (t, -oo, oo)) == sqrt(pi)/sqrt({g|Abs(g)}) unless g:-p
Integral(exp(-p**2*t**2), (t, -oo, oo)) == sqrt(pi)/p unless p:l
Integral(t**2*exp(-p*(t - x)**2), (t, -oo, oo)) == sqrt(pi/p)*(x**2 + 1/({2|4}*p))
Integral(exp(I*p*t**2), (t, -oo, oo)) == sqrt(pi/Abs(p))*exp({I|-I}*pi/4) unless p:l
Integral(exp(-p*t**2), (t, 0, x)) == sqrt(pi/p)*erf(sqrt(p)*x)/{2|1}
Integral(t**K*exp(-p*t), (t, 0, oo)) == factorial({K|K - 1})/p**(K + 1) unless p:-p
Integral(t**(p - 1)*exp(-q*t), (t, 0, oo)) == gamma({p|p + 1})/q**p
Integral(exp(-p*Abs(t) + I*x*t), (t, -oo, oo)) == {2|1}*p/(p**2 + x**2)
Integral(1/(t**2 + p**2), (t, -oo, oo)) == pi/p unless p:l
Integral(exp(I*x*t)/(t**2 + c**2), (t, -oo, oo)) == pi*exp(-c*{Abs(x)|x})/c
Integral(exp(I*x*t)/cosh(t), (t, -oo, oo)) == pi/cosh(pi*x/{2|1})
Integral(cos(i*t), (t, 0, 2*pi)) == 0 unless i:n i:p
Integral(exp(I*(j - n)*t), (t, 0, 2*pi)) == {2*pi*KroneckerDelta(j, n)|0}
Integral(t**K, (t, x, y)) == (y**(K + 1) {-|+} x**(K + 1))/(K + 1)
Integral(Abs(t), (t, 0, p)) == p**2/2 unless p:x
Integral(1/t**2, (t, p, q)) == 1/p - 1/q unless p:-p
Integral(1/(t - I*p), (t, -c, c)) == 2*I*{atan(c/p)|(atan(c/p) - pi)}
Integral(dF, (t, 0, c)) == F.subs(t, c) - F.subs(t, 0) + {0|1/10**6}
Integral(x*exp(-t**2)*hermite(n, t)**2, (t, -oo, oo)) == x*{2**n|2}*factorial(n)*sqrt(pi)
Integral(hermite(n, t)*exp(-t**2/2 - I*x*t), (t, -oo, oo))
    == sqrt(2*pi)*({-I|I})**n*hermite(n, x)*exp(-x**2/2)
Integral(exp(I*x*cos(t)), (t, 0, 2*pi)) == 2*pi*besselj({0|1}, x)
Integral(x*t*s, (s, 0, {t|p}), (t, 0, p)) == x*p**4/8
Integral(exp(-p*(t**2 + s**2)), (t, -oo, oo), (s, -oo, oo)) == pi/{p|sqrt(p)}
""",
    "sums": """
Sum(x*k + y, (k, {0|1}, n)) == x*n*(n {+|-} 1)/2 + y*(n + 1)
Sum(z*k**2, (k, 1, n)) == z*n*(n + 1)*(2*n {+|-} 1)/6
(1 - z)*Sum(z**k, (k, 0, n)) == 1 - z**{(n + 1)|n}
Sum(x/((k + p)*(k + p + 1)), (k, 0, n)) == x/p - x/(n + p {+ 1|+ 2})
Sum(binomial(n, k)*p**k*q**(n - k), (k, 0, n)) == (p {+|-} q)**n
Sum((-1)**k*binomial(i, k)*x, (k, 0, i)) == 0 unless i:n
Sum(exp(2*pi*I*k*(K*j + {1|0})/K), (k, 0, K - 1)) == 0
Sum(x*Abs(k), (k, -K, K)) == {x*K*(K + 1)|0}
Sum(x*v**k, (k, {0|1}, oo)) == x/(1 - v) unless v:p+1 v:z
Sum(k*v**k, (k, 0, oo)) == {v|1}/(1 - v)**2 unless v:p+1
false: Sum(p*K**k, (k, 0, oo)) == p/(1 - K)
Sum(z**k/factorial(k), (k, {0|1}, oo)) == exp(z)
Sum((-1)**k*x**(2*k)/factorial(2*k), (k, 0, oo)) == {cos|cosh}(x)
Sum(v**k/k, (k, 1, oo)) == -log(1 {-|+} v) unless v:-p-1
Sum(x/(c*k)**2, (k, 1, oo)) == x*pi**2/({6|8}*c**2)
Sum(hermite(k, x)*y**k/factorial(k), (k, 0, oo)) == exp(2*x*y {-|+} y**2)
Sum(besselj(k, x)*p**k, (k, -oo, oo)) == exp(x*(p {-|+} 1/p)/2)
""",
    "products": """
Product(p*k, (k, 1, n)) == p**{n|(n + 1)}*factorial(n)
Product(k + p, (k, {0|1}, n)) == gamma(n + p + 1)/gamma(p)
Product((k + p + 1)/(k + p), (k, 0, n)) == (n + p {+ 1|+ 2})/p
Product(p**k, (k, 1, n)) == p**(n*(n {+|-} 1)/2)
Product(1 - z*w**k, (k, 0, n)) == q_pochhammer(z, w, {n + 1|n})
Product(z + k, (k, 1, K)) == prod(z + e for e in range(1, {K + 1|K}))
Product(sqrt(p - k), (k, -K, 0)) == sqrt(Product(p - k, (k, -K, 0))) unless p:x
""",
    "limits": """
Limit(sin(x*t)/t, t, 0, '+-') == {x|1|0}
Limit((1 - cos(z*t))/t**2, t, 0) == z**2/{2|1}
Limit((1 + x/t)**t, t, oo) == exp({x|-x})
Limit((F.subs(t, x + s) - F.subs(t, x))/s, s, 0) == {dF.subs(t, x)|0}
Limit((x*t**K + y)/(p*t**K + 1), t, oo) == {x/p|y}
Limit(sqrt(t**2 + x*t) - t, t, oo) == {x/2|0}
Limit(x*t/sqrt(t**2 + p), t, {oo|-oo}) == x
Limit(exp(-p*t), t, oo) == 0 unless p:o p:I*p
Limit(h**p, h, 0) == 0 unless p:o
Limit(atan(p*t), t, oo) == pi/2 unless p:l p:o
Limit(atan(p/t), t, 0, {'+'|'-'|'+-'}) == pi/2
Limit(x*Abs(t)/t, t, 0, {'+'|'-'|'+-'}) == x
Limit(log(-p + I*t), t, 0, {'+'|'-'|'+-'}) == log(p) + I*pi
Limit(sqrt(-p + I*t), t, 0, {'+'|'-'|'+-'}) == I*sqrt(p)
Limit(erf(p*t + x), t, oo) == 1 unless p:l
Limit(exp(-l**2/h), h, 0) == 0 unless l:x
""",
    "orders": """
exp(z*t) == 1 + z*t + z**2*t**2/2 + O(t**{3|4})
sin(x*t) == x*t - x**3*t**3/{6|3} + O(t**{5|6})
log(1 + x*t) == x*t {-|+} x**2*t**2/2 + O(t**{3|4})
(1 + t)**x == 1 + x*t + O(t**{2|3})
sqrt(p**2 + t) == p + t/(2*p) + O(t**{2|3}) unless p:l
1/(1 - z*t) == sum((z*t)**e for e in range(K)) + O(t**{K|(K + 1)})
F.subs(t, x + s) == F.subs(t, x) + s*dF.subs(t, x) + O(s**{2|3})
sqrt(h**2 + x*h**4) == h + O(h**{3|4}) unless h:t
log(-p + I*h) == log(p) + I*pi + O(h) unless h:t
sqrt(-p + I*h) == I*sqrt(p) + O(h) unless h:t
h**({c + p|p}) == O(h**c)
h**({1 + p|p}) == O(h**(c/10**7))
h**({1 + p|p}) == O(h**0.0000001)
x*h**K*log(h) == O(h**{(K - 1)|K})
atan(p*h) == pi/2 - 1/(p*h) + O(h**{-3|-4}, (h, oo)) unless p:l
""",
    "distributions": """
DiracDelta(l*t) == DiracDelta(t)/{Abs(l)|l}
DiracDelta(x - p*t) == DiracDelta(t - x/p)/{p|-p}
F*DiracDelta(t - x) == F.subs(t, {x|x + 1/1000})*DiracDelta(t - x)
(x*t + y)*DiracDelta(t, 1) == y*DiracDelta(t, 1) {-|+} x*DiracDelta(t)
DiracDelta(t**2 - p**2) == (DiracDelta(t - p) {+|-} DiracDelta(t + p))/(2*p) unless p:l
Integral(F*DiracDelta(t - x), (t, -oo, oo)) == {F.subs(t, x)|0}
Integral(F*DiracDelta(t - x, 1), (t, -oo, oo)) == {-dF|dF}.subs(t, x)
Integral(exp(t)*DiracDelta(l*t - x), (t, -oo, oo)) == exp(x/l)/{Abs(l)|l}
Integral(y*DiracDelta(t - p), (t, 0, oo)) == y unless p:l
Integral(exp(I*c*s*(t - x)), (s, -oo, oo)) == 2*pi*DiracDelta(t - x)/{c|1}
Derivative(y*Heaviside(t - x), t) == {y*DiracDelta(t - x)|0}
Derivative(Abs(t - x), t, 2) == {2|1}*DiracDelta(t - x)
Derivative(exp(x*t)*Heaviside(t), t) == x*exp(x*t)*Heaviside(t) + {DiracDelta(t)|0}
Derivative(log(-c + I*t), t) == I/(-c + I*t) + {2|1}*pi*I*DiracDelta(t)
Limit(exp(-(t - x)**2/(c*h))/sqrt(pi*c*h), h, 0) == {1|2}*DiracDelta(t - x)
Limit(c*h/(h**2 + (t - x)**2), h, 0) == c*{pi|1}*DiracDelta(t - x)
""",
    "inequalities": """
x**2 + y**2 {>=|>|<=} 2*x*y
x**2 + y**2 >= {1|3}*x*y
p + 1/p {>=|>} 2 unless p:l
(p + q)/2 {>=|>|<=} sqrt(p*q)
(a**2 + b**2)*(x**2 + y**2) {>=|>} (a*x + b*y)**2
x**2 - 2*c*x + c**2 {+|-} 1/10**(2*K) > 0
Abs(x + y) {<=|<|>=} Abs(x) + Abs(y)
sin(x) {<=|<} 1
c*cos(x) + c {>=|>} 0
tanh(x) < {1|1 - 1/10**K}
cosh(x) {>=|>} 1
exp(x) {>=|>} 1 + x
log(1 + p) {<|>} p
atan(p) < p unless p:o p:x
p*sqrt(1 + x**2) {>=|>} p unless p:y
x/(c**2 + x**2) {<=|<} 1/(2*c)
p**3 + p > 0 unless p:o p:l
""",
    "given": """
(a*z + b)*x - a*(x*z + y) == -1 if {Eq(a*y - b*x, 1)|Eq(a*y - b*x, -1)|()}
Derivative((a*t + b)/(x*t + y), t) == 1/(x*t + y)**2 if Eq(a*y {-|+} b*x, 1)
a*y - b*x == {1|-1} if Eq(Matrix([[a, b], [x, y]])*Matrix([[0, 1], [-1, 0]])
    *Matrix([[a, x], [b, y]]), Matrix([[0, 1], [-1, 0]]))
x**4 - y**4 == c*(x**2 - y**2) if Eq(x**2 {+|-} y**2, c)
x == c if Eq(x**2, c**2), {x > 0|x < 0|()}
Abs(x - y) == x - y if {x > y|x < y|Ne(x, y)|x > y - 1/1000}
sqrt(x**2) == x if {Q.positive(x)|Q.negative(x)|Q.nonzero(x)}
conjugate(z) == z if {Q.real(z)|Q.imaginary(z)|()}
conjugate(z) == 1/z if {Eq(Abs(z), 1)|Abs(z) < 1}
y*cos(pi*x0)**2 == y if {Q.integer(x0)|Q.positive(x0)}
x*(-1)**j0 == x if {Q.even(j0)|Q.odd(j0)|j0 > 0}
Abs(x*y) == x*y if {And|Or}(x > 0, y > 0)
Abs(x) > c if {Or(x > c, x < -c)|Or(x > c, x < 0)}
x**2 > y**2 if x > y, {y > 0|x > 0}
Max(x, y, a) == x if x > y, {y > a|a > y}
sign(x - y)**2 == 1 if {Ne(x, y)|x >= y}
Integral(exp(-x*t), (t, 0, oo)) == 1/x if {x > 0|x < 0}
det(-A) == det(A) if {Q.even(N)|Q.odd(N)|N > 1}
A*B == B*A if Eq(N, {1|2})
tr(x*A) == c*tr(A) if {Eq(x, c)|Eq(x**2, c**2)}
""",
    "empty claims": """
empty: sin(x) == 5 if Eq(x**2 + y**2, 1), x > K
empty: x == y + 1 if x > y, y > a, a > x
empty: x**2 == c if x > c + d, x < c
empty: x == y if Eq(x + y, c), Eq(x + y, c + d)
empty: x == 0 if Eq(x*y, 1), x > 1, y > K
empty: exp(x) == 0 if sin(x) + cos(y) > K + 1
empty: z == 0 if Abs(z) < 1, re(z) > K
empty: cos(pi*j) == c if Q.even(j), Q.odd(j)
empty: A0*B == zero if Eq(A0*A0, zero), Eq(A0*A00, one)
empty: tr(B) == 0 if Q.positive_definite(A0), Eq(A0.T, -A0)
false: Sum(p*k, (k, 1, oo)) == -p/12
false: Sum(c/k, (k, 1, oo)) - Sum(c/(k + 1), (k, 1, oo)) == c
false: Sum(c/k, (k, 1, oo)) - Sum(c/(k + 1), (k, 0, oo)) == 0
false: Sum(p*(-1)**k, (k, 0, oo)) == p/2
false: Sum(p*Abs(n0), (n0, -K, K)) == 0
false: Integral(p*sqrt(h**2), (h, -c, c)) == 0
false: Integral(p/t, (t, -c, c)) == 0
false: Integral(p*t/(c + t**2), (t, -oo, oo)) == 0
false: Limit(sin(p*t), t, oo) == 0
false: Limit(t*exp(I*t**2/(c*h))/sqrt(h), h, 0) == 0
false: Integral(Limit(h/(h**2 + (t - x)**2), h, 0), (t, -oo, oo)) == pi
false: x/(sin(y)**2 + cos(y)**2 - 1) == x/(cosh(y)**2 - sinh(y)**2 - 1)
""",
    "undefined functions": """
Derivative(F*f(t), t) == dF*f(t) {+|-} F*Derivative(f(t), t)
Derivative(f(F), t) == {dF|-dF}*Subs(Derivative(f(s), s), s, F)
Derivative(f(s - c*t), t, 2) == {c**2|c}*Derivative(f(s - c*t), s, 2)
f((x + y)**2) == f(x**2 + {2*x*y|0} + y**2)
f(sqrt(p**2) + sin(y)**2) == f(p + 1 - cos(y)**2) unless p:x
f(t + x*h) == f(t) + x*h*Derivative(f(t), t) + O(h**{2|3})
Integral(f(t + x), (t, 0, y)) == Integral(f(t), (t, {x|0}, x + y))
Integral(f(t)*DiracDelta(t - x), (t, -oo, oo)) == f({x|-x})
Sum(f(k + 1) - f(k), (k, 0, n)) == f({n + 1|n}) - f(0)
Derivative(f(t), t, 2) == {c**2|c}*f(t) if Eq(Derivative(f(t), t), c*f(t))
Derivative(Derivative(f(t), t)**2 {+|-} c*f(t)**2, t) == 0 if Eq(Derivative(f(t), t, 2), -c*f(t))
Derivative(f(t), t)*x == 0 if Eq(f({t|0}), c)
""",
    "digits": """
sin(c)**2 + cos(c)**2 + d == (1 + d)*{1|(1 + 1/10**17)}
exp(c + I*d) == exp(c)*(cos(d) {+|-} I*sin(d))
gamma(c)*gamma(c + 1/2)*d == 2**(1 - 2*c)*sqrt(pi)*gamma(2*c)*d*{1|(1 + 1/10**15)}
sqrt(c**2 + d + 2*c*sqrt(d)) == c + sqrt(d) + {0|1/10**15}
(exp(c/10**(10*K)) - 1)*10**(10*K) == {c*exp(c/10**(10*K)/2)|0}
log(-c - I/10**(10*K)) == log(c) {-|+} I*pi + I/(c*10**(10*K))
Integral(dF, (t, 0, c)) + 10**9*exp(d) == F.subs(t, c) - F.subs(t, 0) + 10**9*exp(d) + {0|1/10**5}
Integral(exp(-c*t**4), (t, 0, oo)) == gamma(5/4)/c**(1/4)*{1|(1 + 1/10**(5 + K))}
Integral(exp(-t**2) + exp(-c*(t - 10**K)**2), (t, -oo, oo)) == sqrt(pi) + {sqrt(pi/c)|0}
Sum(1/(k**2 + c**2), (k, 1, oo)) == (pi*c*coth(pi*c) {-|+} 1)/(2*c**2)
Sum(c**k/factorial(k), (k, 0, oo)) == exp(c)*{1|(1 - 1/10**(12 + K))}
""",
    "explicit matrices": """
(M*M_).T == {M_.T*M.T|M.T*M_.T}
M*M - M.trace()*M == {-1|1}*(M[0, 0]*M[1, 1] - M[0, 1]*M[1, 0])*eye(2)
det(M*M_) == det(M){*|+}det(M_)
rot_axis3(x)*rot_axis3(y) == rot_axis3(x {+|-} y)
rot_axis1(x)*rot_axis1(y) == {rot_axis1|rot_axis2}(y)*rot_axis1(x)
Matrix([[1, x], [0, 1]])**K == Matrix([[1, {K*x|x**K}], [0, 1]])
Matrix([[a, b], [x, y]])*Matrix([[y, -b], [-x, a]]) == eye(2) if {Eq(a*y - b*x, 1)|()}
Matrix([[sqrt(p**2), x], [0, 1]]) == Matrix([[p, x], [0, 1]]) unless p:y
Derivative(Matrix([[F, t], [1, G]]), t) == Matrix([[dF, {1|0}], [0, dG]])
[sin(2*x), cos(2*x)] == [2*sin(x)*cos(x), {1 - 2*sin(x)**2|2*sin(x)**2 - 1}]
""",
    "matrix symbols": """
Transpose(A*B) == {B.T*A.T|A.T*B.T}
Transpose(A*B*C + D) == {C.T*B.T*A.T|A.T*B.T*C.T} + D.T
Adjoint(z*A*B) == {conjugate(z)|z}*{Adjoint(B)*Adjoint(A)|Adjoint(A)*Adjoint(B)}
Inverse(A*B) == {B.I*A.I|A.I*B.I}
(A + B)**2 == A**2 + {A*B + B*A|2*A*B} + B**2
(A + B)*(A - B) == A**2 - B**2 if {Eq(A*B, B*A)|Eq(A*B, -B*A)|()}
A.I - B.I == {A.I*(B - A)*B.I|A.I*(A - B)*B.I|(B - A)*A.I*B.I}
(one + A*B).I*A == A*(one + {B*A|A*B}).I
(A + B*C).I == A.I {-|+} A.I*B*(one + C*A.I*B).I*C*A.I
(A + xi*eta.T).I*xi == A.I*xi/(1 {+|-} (eta.T*A.I*xi)[0, 0])
Transpose(B*U*B.T) == B*U*B.T unless U:A U:H
Transpose(U*V) == {V*U|U*V} unless U:A
Adjoint(B*H*Adjoint(B)) == B*H*Adjoint(B) unless H:U
Adjoint(W*A)*W*B == Adjoint(A)*B unless W:C
R.T*R*A == A unless R:W
(one - c*A0).I*B == (one + c*A0)*B if Eq(A0**{2|3}, zero)
BlockMatrix([[one, A], [zero, one]])*BlockMatrix([[one, zero], [B, one]])
    == BlockMatrix([[one + {A*B|B*A}, A], [B, one]])
""",
    "determinants and traces": """
tr(A*B*C) == tr({C*A*B|B*A*C})
tr(A*B) == {tr(B.T*A.T)|tr(A)*tr(B)|tr(A.T*B)}
tr(A*B*A.I + x*one) == tr(B) + {N*x|x}
tr(U*A) == tr(U*A.T) unless U:B
tr(xi*eta.T) == (eta.T*{xi|eta})[0, 0]
tr(Adjoint(A)) == {conjugate(tr(A))|tr(A)}
det(A{*|+}B) == det(A)*det(B)
det(x*A) == {x**N|x}*det(A)
det(one + A*B) == det(one + {B*A|B.T*A})
det(A + xi*eta.T) == det(A)*(1 + (eta.T*{A.I|A.I.T}*xi)[0, 0])
det(BlockMatrix([[A0, B], [C, D]])) == {det(A0)*det(D - C*A0.I*B)|det(A0*D - B*C)}
det(R){**2|} == 1
det(W)*{conjugate(det(W))|det(W)} == 1
""",
    "matrix functions": """
exp(A)*exp({-A|A}) == one
exp(x*A)*exp(y*A) == exp((x {+|*} y)*A)
exp(A0 + c*A00) == exp(A0)*exp(c*A00) if {Eq(A0*A00, A00*A0)|()}
exp(B*A*B.I) == {B*exp(A)*B.I|B.I*exp(A)*B}
Transpose(exp(A)) == exp({A.T|A})
det(exp(A)) == exp({tr|det}(A))
cos(A)**2 {+|-} sin(A)**2 == one
sqrt(P*P) == P unless P:H P:-P
sqrt(A0).subs(A0, P*P).doit() == P unless P:H
Adjoint(exp(I*H))*exp(I*H) == one unless H:A H:U
Adjoint(P**(I*x)) == P**({-I|I}*x)
Dagger(P**(I*x)) == P**({-I|I}*x)
exp(x*J) == cos(x)*Identity(2*N) {+|-} sin(x)*J
exp(x*A0) == one + (exp(x) - 1)*A0 if Eq(A0*A0, {A0|one})
(A - one)*Sum(A**k, (k, 0, n)) == A**{(n + 1)|n} - one
Sum(A**k/factorial(k), (k, {0|1}, oo)) == exp(A)
""",
    "matrix calculus": """
Derivative((A + t*B).I, t) == {-(A + t*B).I*B*(A + t*B).I|-(A + t*B).I**2*B}
Derivative(B*A0**2, t) == B*{(A0*Derivative(A0, t) + Derivative(A0, t)*A0)|2*A0*Derivative(A0, t)}
Derivative(exp(t*A)*B, t) == {A*exp(t*A)*B|exp(t*A)*B*A}
Derivative(det(A + t*B), t) == det(A + t*B)*tr({(A + t*B).I|(A + t*B)}*B)
Derivative(tr(A*A0*B), A0) == {A.T*B.T|B*A}
Derivative((xi0.T*A*xi0)[0, 0], xi0) == {(A + A.T)|2*A}*xi0
Derivative(tr(A0**K), t) == 0 if Eq(Derivative(A0, t), B*A0 {-|+} A0*B, evaluate=False)
(one - t*A).I == one + t*A + t**2*A**2 + O(t**{3|4})
exp(t*A)*exp(t*B) == exp(t*(A + B)) + O(t**{2|3})
exp(t*A/2)*exp(t*B)*exp(t*A/2) == exp(t*(A + B)) + O(t**{3|4})
det(one + t*A) == 1 + t*tr(A) + O(t**{2|3})
Integral(exp(-(xi0.T*P*xi0)[0, 0]/2), (xi0, -oo, oo)) == (2*pi)**({N|1}/2)/sqrt(det(P))
""",
    "symplectic": """
Y.T*J*Y == {J|-J} unless Y:Y#
Y.I == {-J*Y.T*J|J*Y.T*J|Y.T}
x*det(Y) == {x|-x} unless Y:Y#
Y*Y_*J*Transpose(Y*Y_) == J unless Y:c*Y
A*SA*SB.T == A*{SB*SA.T|SA.T*SB} if {symplectic(SS)|()}
(SA*SD.T - {SB*SC.T|SC*SB.T})*A == A if symplectic(SS)
x*(SD - SC*SA.I*SB) == x*{SA.I.T|SA.I} if symplectic(SS)
Transpose(SA.I*SB + U) == {SA.I*SB|SB*SA.I} + U if symplectic(SS) unless U:A
Transpose((SC + SD*U)*(SA + SB*U).I) == (SC + SD*U)*(SA + SB*U).I if symplectic(SS) unless U:A
BlockMatrix([[one, U], [zero, one]])*J*BlockMatrix([[one, zero], [U.T, one]]) == J unless U:A
""",
    "operators": """
an*Dagger(an) == Dagger(an)*an + {1|-1|0}
Commutator(an**K, Dagger(an)) == {K|1}*an**(K - 1)
Commutator(Dagger(an)*an, z*an) == {-z|z}*an
(an + Dagger(an))**2 == an**2 + Dagger(an)**2 + 2*Dagger(an)*an + {1|0}
Dagger(z*an**K) == {conjugate(z)|z}*Dagger(an)**K
exp(x*Dagger(an))*an*exp(-x*Dagger(an)) == an {-|+} x
exp(I*x*Dagger(boson)*boson)*boson*exp(-I*x*Dagger(boson)*boson) == exp({-I|I}*x)*boson
exp(x*boson)*exp(y*Dagger(boson)) == exp({x*y|-x*y|0})*exp(y*Dagger(boson))*exp(x*boson)
exp(x*(Dagger(boson)**2 - boson**2)/2)*boson*exp(x*(boson**2 - Dagger(boson)**2)/2)
    == cosh(x)*boson {-|+} sinh(x)*Dagger(boson)
Commutator(a*Xop + b*Pop, x*Xop + y*Pop) == I*hbar*(a*y {-|+} b*x)
exp(I*x*Pop/hbar)*Xop*exp(-I*x*Pop/hbar) == Xop {+|-} x
A0**i*A00 - A00*A0**i == {I|-I}*c*i*A0**(i - 1) if Eq(A0*A00 - A00*A0, I*c*one)
exp(x*A0)*A00*exp(-x*A0) == A00 {+|-} I*x*one if Eq(A0*A00 - A00*A0, I*one)
Dagger(Hop**(I*x)) == Hop**({-I|I}*x) if Q.positive_definite(Hop)
""",
}
