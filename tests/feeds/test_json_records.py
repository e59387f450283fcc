from unbunch.feeds.io.json_records import read_records


def test_columns_with_rows_of_data_are_a_table():
    content = b'{"columns": ["vid", "lat"], "index": [0, 1], "data": [[7, 41.50], ["08", null]]}'
    assert read_records(content, "buses.json") == [["vid", "lat"], ["7", "41.50"], ["08", ""]]
