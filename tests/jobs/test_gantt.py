import pytest

from tests.jobs.cases import awkward
from xlplanner.jobs.evaluate import evaluate
from xlplanner.jobs.gantt import gantt_charts
from xlplanner.jobs.rules import baselines
from xlplanner.report.blocks import Text


def charted(jobs, machines):
    problem = awkward(1, jobs, machines)
    score = evaluate(problem, baselines(problem)["Threshold rule"])
    return score, gantt_charts(score)[1:]


@pytest.mark.parametrize(("jobs", "machines"), [(1, 3), (200, 1), (200, 4), (60, 40)])
def test_the_bars_add_up_to_the_plan_within_excels_limit_on_series(jobs, machines):
    score, charts = charted(jobs, machines)
    drawn = dict.fromkeys(score.by_machine, 0.0)
    for chart in charts:
        assert len(chart.series) <= 255
        for row, name in enumerate(chart.categories):
            bars = [(series.colour, series.values[row] or 0) for series in chart.series]
            drawn[name] += sum(hours for colour, hours in bars if colour)
            assert sum(hours for _, hours in bars) <= chart.y_range[1] + 1e-6
    busy = {
        name: sum(run.hours_running + run.hours_down for run in runs)
        for name, runs in score.by_machine.items()
    }
    assert drawn == pytest.approx(busy)


def test_a_plan_too_long_to_chart_says_so():
    remark, *charts = charted(600, 1)[1]
    assert isinstance(remark, Text) and len(charts) == 12
