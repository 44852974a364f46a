"""Text tables as people save them: finds the encoding, the header and the separator."""

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TextIO

from ..errors import AnalysisError

LONGEST_LINE = 65536
LATEST_HEADER = 1000
BLANKS = " "
SEPARATORS = ("\t", ";", ",", "|", BLANKS)

# A spreadsheet's #N/A or #REF! in the first column is a broken cell, not a comment.
_COMMENT = re.compile(r"\s*(```|#(?!N/A|NAME\?|[A-Z/0]+!))")
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?')
_HEADING = re.compile(
    r"(?P<name>.*?)\s*(?:[(\[](?P<bracketed>.*)[)\]]"
    r"|[_/ ]\s*(?P<suffix>(?:[kcm]?m|ft|px|s|ms|min|h)(?:[_/p]?[sh])?))?"
)


@dataclass(frozen=True)
class Heading:
    """A column's name, in lower case, and its unit if the header gives one."""

    name: str
    unit: str

    @classmethod
    def parse(cls, cell: str) -> "Heading":
        match = _HEADING.fullmatch(" ".join(cell.lower().split()))
        assert match, "the pattern takes any line"
        unit = match["bracketed"] or match["suffix"] or ""
        return cls(re.sub(r"^v[_ ](?=[xyz]$)", "v", match["name"]), unit.strip())


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(65536)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Code pages agree on digits and on the letters of the headings, so any one will do.
        return "cp1252"
    return "utf-8-sig"


def _split(line: str, separator: str) -> list[str]:
    if separator == BLANKS:
        return [word.strip('"') for word in _WORD.findall(line)]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


class Table:
    """The rows under the first line that has all the headings `wanted`."""

    def __init__(self, path: Path, wanted: set[str]) -> None:
        self.path = path
        self.line_number = 0
        self._file: TextIO = path.open(encoding=_encoding(path), errors="replace")
        self._lines = self._read_lines()
        try:
            self.separator, self.headings = self._find_header(wanted)
        except AnalysisError:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def error(self, cause: str) -> AnalysisError:
        """An error at the line last read."""
        return AnalysisError(f"{self.path}:{self.line_number}: {cause}")

    def _read_lines(self) -> Iterator[str]:
        while line := self._file.readline(LONGEST_LINE + 1):
            self.line_number += 1
            if "\0" in line:
                raise AnalysisError(f"{self.path}: neither a Sturnus run nor a text file of tracks")
            if len(line) > LONGEST_LINE:
                raise self.error(f"the line is longer than {LONGEST_LINE} characters")
            yield line.strip("\n\ufeff\x1a")

    def _find_header(self, wanted: set[str]) -> tuple[str, list[Heading]]:
        """The last header before the data, since a title may well mention the headings too."""
        found = None
        for line in self._lines:
            for separator in SEPARATORS:
                headings = [Heading.parse(cell) for cell in _split(line.lstrip("#% "), separator)]
                if wanted <= {heading.name for heading in headings}:
                    found, self.header_line = (separator, headings), self.line_number
                    break
            else:
                if found and not _COMMENT.match(line) and self._is_data(line, *found):
                    self._first_row = line
                    return found
            if self.line_number >= LATEST_HEADER:
                break
        if found:
            raise AnalysisError(f"{self.path}: no rows of numbers under the header")
        raise AnalysisError(f"{self.path}: no header such as t,id,x,y,z,vx,vy,vz")

    @staticmethod
    def _is_data(line: str, separator: str, headings: list[Heading]) -> bool:
        """A sentence that happens to hold the headings is followed by nothing like a row."""
        cells = _split(line, separator)
        if separator == BLANKS and len(cells) != len(headings):
            return any(re.fullmatch(r"[-+−.,\deE]+", cell) for cell in cells)
        return any(cells)

    def _data_lines(self) -> Iterator[str]:
        for line in chain([self._first_row], self._lines):
            if _COMMENT.match(line):
                continue
            # A quoted cell, a note perhaps, may run over several lines.
            while line.count('"') % 2 and re.search(f'(^|[{self.separator}])"[^"]*$', line):
                rest = next(self._lines, None)
                if rest is None or len(line) + len(rest) > LONGEST_LINE:
                    raise self.error("a quotation mark is never closed")
                line += " " + rest
            yield line

    def rows(self) -> Iterator[list[str]]:
        """Each row that is not empty or a comment, with one cell for each heading."""
        width = len(self.headings)
        named = max(column for column in range(width) if self.headings[column].name) + 1
        count = 0
        for line in self._data_lines():
            cells = _split(line, self.separator)
            if not any(cells):
                continue
            count += 1
            if count == 1:
                # R's write.table starts each row with its name, and gives that no heading.
                row_names = len(cells) == width + 1 and cells[-1] != "" and self._is_name(line, 1)
            if row_names:
                if not self._is_name(line, count):
                    raise self.error(f"{len(cells)} cells under {width} headings")
                del cells[0]
            if len(cells) < named or any(cells[width:]):
                raise self.error(f"{len(cells)} cells under {width} headings")
            yield cells

    def _is_name(self, line: str, row: int) -> bool:
        if line.startswith('"') and line.count('"') < 2 * len(self.headings):
            return True
        return self.separator != "," and _split(line, self.separator)[0] == str(row)
