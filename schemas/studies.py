"""Views that redo the source papers' studies. Their SQL is in `warehouse/sql`."""

from schemas.table import Table

STUDIES: tuple[Table, ...] = ()
