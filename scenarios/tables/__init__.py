"""Tables as people save them: encodings, cells and headings.

`opening.open_table` turns a CSV file or a workbook into a `Sheet` of cells. `records.read_records`
then reads each of its rows as the keys of one location, facility, vehicle and so on.
"""
