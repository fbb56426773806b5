"""The generated self-tests, under every compiler and every flag that the manual advises."""

import re

import pytest
from compilers import ADVISED, LANGUAGES, TOOLS, assert_self_test_passes, built_with, make_test

import symmt as mt


def named(settings):
    return "-".join(map(str, settings.values())) if isinstance(settings, dict) else None


@pytest.mark.parametrize("language", TOOLS)
@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "nimt", "order": 3, "accuracy": 6, "periodic": True, "precision": "single"},
        {"scheme": "nimt", "ndim": 3, "prefix": "Wave_3"},
        {"scheme": "unitary", "ndim": 2, "order": 2},
    ],
    ids=named,
)
def test_the_self_test_passes_with_every_check_on(tmp_path, language, settings):
    mt.generate(tmp_path, language=language, **settings)
    assert_self_test_passes(tmp_path, language)


@pytest.mark.parametrize("compiler", LANGUAGES)
@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        # gcc 12 has miscompiled this one's edge stencil at these flags.
        (ADVISED, {"scheme": "nimt", "ndim": 2, "order": 2, "accuracy": 4}),
        (ADVISED, {"scheme": "unitary", "ndim": 2, "periodic": True, "precision": "single"}),
        ("-O2", {"scheme": "nimt", "periodic": True}),
    ],
    ids=named,
)
def test_every_compiler_gets_it_right(tmp_path, compiler, flags, settings):
    variables = built_with(compiler, flags)
    mt.generate(tmp_path, language=LANGUAGES[compiler], **settings)
    assert_self_test_passes(tmp_path, LANGUAGES[compiler], **variables)


@pytest.mark.parametrize(
    ("language", "settings", "coefficient"),
    [
        ("c", {"scheme": "nimt", "accuracy": 4}, r"total = scaled\(-1\.0 / (?P<digit>1)2"),
        ("fortran", {"scheme": "nimt"}, r"v1_0 = .*/ (?P<digit>4)"),
        ("python", {"scheme": "unitary", "order": 2}, r"PADE = .*?1\.(?P<digit>0)"),
        ("matlab", {"scheme": "nimt"}, r"total = .*-(?P<digit>2)\.0"),
    ],
    ids=["stencil", "pointwise", "pade", "centre"],
)
def test_the_self_test_fails_when_a_coefficient_is_changed(
    tmp_path, language, settings, coefficient
):
    kernel = mt.generate(tmp_path, language=language, **settings)[-3]
    text = kernel.read_text()
    start, end = re.search(coefficient, text).span("digit")
    kernel.write_text(text[:start] + "7" + text[end:])
    result = make_test(tmp_path, language, CFLAGS="-O0", FFLAGS="-O0")
    assert result.returncode != 0 and "FAILED" in result.stdout
