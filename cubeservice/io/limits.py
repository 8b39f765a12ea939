"""How much a file may ask for. Each limit lies well above what real models need."""

#: A compressed file may always unpack to this many bytes; beyond it, to `UNPACK_RATIO` times its size.
UNPACK_ALLOWANCE = 256 * 2**20
UNPACK_RATIO = 100
#: Layers of compression, as in a gzipped file inside a gzipped tar archive.
NESTING = 4
#: Files in one archive, folder, list or pattern.
FILES = 10_000
#: Bytes of one text table, which is parsed in memory.
TEXT_BYTES = 8 * 2**30
LINE_BYTES = 2**20
COLUMNS = 5_000
#: Cells of one sheet, counting the empty ones between those in use.
SHEET_CELLS = 50_000_000
#: Nodes of a grid that is built in memory from rows or points.
GRID_NODES = 500_000_000
#: Values along one axis of a gridded file, which are read at once.
AXIS_LENGTH = 100_000_000
#: Rows of an exported CSV file.
CSV_ROWS = 200_000_000
