from benchmarks import batch_table


def test_two_seeds_meet_the_whole_table_on_both_reactors():
    rows = list(batch_table.rows(2, lambda text: None, timed=False))
    assert len(rows) == 34
    assert [row for row in rows if not row.passed] == []
