"""The `Scenario`, which describes one incident, and the ways to read, write and make one.

`schema` declares every key of a scenario file, and the readers and writers follow from it.
`incident` turns the checked keys into arrays. Among the folders, `files` handles whole scenarios,
`tables` spreadsheets, `travel` travel times, `hospitals` public hospital lists, and `generate`
new scenarios.
"""
