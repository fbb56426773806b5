"""Bring the table of lemmas on a page of the manual up to date."""

import sys
from pathlib import Path

from symmt.proof.lemmas import with_current_table

if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]):
        page.write_text(with_current_table(page.read_text("utf-8")), "utf-8")
