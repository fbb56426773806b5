"""The wave that a family of rays carries, as a sum of Gaussian packets.

No real frame is free of caustics along a whole closed ray, but a complex one is. Measure each axis
in *packet widths*, q / width and p * width, and take w = p - iq as the coordinate. Label the points
of the rays by tau = (t, a), where a says which ray. Then J = det(i dw/dtau) never vanishes, for the
same reason as det(A + iB) of a symplectic matrix. So the WKB series u = u_0 + u_1 + ... in w has no
caustics, and transforming it back along the rays gives

    psi(x) = (2 pi)^(-N/2) Integral dtau J u exp(i S + i p.y - y.y / 2),    y = x - q(tau),

where S is the phase at the start plus the integral of p.dq. It is finite everywhere.

The series is asymptotic. One term more than the order asks for is computed, as the error estimate.

Two meshes in tau are used. The *ray mesh* resolves the rays' geometry, which doesn't depend on the
wavelength, and the series is solved on it. The packets lie on a finer mesh, by interpolation.

`family` traces the ray mesh, `mesh` does calculus on it, and `continuation` looks past its ends.
`transport` solves for the series, `matching` fits it to the incoming wave, and `taylor` expands D
for the `operators`. For a matrix D, `vector` solves for it, on the branch's `eigenvectors`.
`choice` picks the widths and the mesh, by its `misfit`. `summation` adds the packets up, and
`solution` estimates the error, with the `breakdown` of the series. `vector` serves a matrix D.
"""
