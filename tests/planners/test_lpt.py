from planners.paper_parts.lpt import longest_first


def test_each_job_in_turn_goes_to_the_idlest_machine():
    # 5 | 4, then 3 joins the 4, and 3 joins the 5, and 1 joins the 4 and 3.
    assert longest_first([3, 5, 1, 4, 3], 2) == [[1, 4], [3, 0, 2]]


def test_no_jobs_need_no_machines():
    assert longest_first([], 0) == []
