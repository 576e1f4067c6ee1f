from tests.drill.run import drill


def test_a_short_fault_drill(tmp_path):
    report = drill(tmp_path, count=60, seed=1)
    assert report["violations"] == dict.fromkeys(report["violations"], 0), report
    assert len(report["requests"]) == 4
    assert len(report["kills"]) == 3
