"""A grid's tables, each with all that its header and the text around it say."""

from typing import NamedTuple

from tasks.reading.formats.grid import Grid
from tasks.reading.layout.block import Block
from tasks.reading.layout.context import read_context
from tasks.reading.layout.finding import find_blocks
from tasks.reading.layout.header import Heading, read_headings
from tasks.reading.notes import placed
from tasks.reading.options import ReadOptions
from tasks.reading.words.titles import Facts
from tasks.reading.words.vocabulary import squash


class Table(NamedTuple):
    grid: Grid
    block: Block
    headings: list[Heading]
    context: Facts


class Sheet(NamedTuple):
    """A grid's tables, from left to right."""

    place: str
    tables: list[Table]


def find_tables(grid: Grid, options: ReadOptions) -> Sheet:
    renames = {squash(title): field for title, field in options.columns}
    with placed(grid.place):
        grid, blocks = find_blocks(grid, renames)
    alone = len(blocks) == 1
    tables = [
        Table(grid, block, read_headings(block, renames), read_context(block, grid.sheet, alone))
        for block in blocks
    ]
    return Sheet(grid.place, tables)
