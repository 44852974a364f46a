"""Adds up JUnit reports: names the tests that failed, then prints one closing line."""

import sys
from pathlib import Path
from xml.etree import ElementTree

passed = failed = skipped = 0
for report in map(Path, sys.argv[1:]):
    for case in ElementTree.parse(report).iter("testcase"):
        outcomes = {child.tag for child in case}
        if outcomes & {"failure", "error"}:
            failed += 1
            print(f"FAILED in {report.stem}: {case.get('classname')} {case.get('name')}")
        elif "skipped" in outcomes:
            skipped += 1
        else:
            passed += 1
print(f"{passed} passed, {failed} failed, {skipped} skipped")
