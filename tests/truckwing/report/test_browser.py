"""The page in headless Chromium."""

import pytest
from matplotlib.colors import to_hex

import truckwing
from tests import worked_day
from tests.worked_day import HOSTILE
from truckwing.plots import palette

NEXT_FRAME = "new Promise((r) => requestAnimationFrame(() => requestAnimationFrame(r)))"


def slide(page, time):
    page.eval_on_selector(
        "#time", "(s, time) => { s.value = time; s.dispatchEvent(new Event('input')); }", time
    )
    page.evaluate(NEXT_FRAME)


def on_map(page, place):
    """The canvas pixel of a place in metres, from where the depot and customer a are."""
    (x0, y0), (x1, _) = page.evaluate("player.map.plane.places([0, 1])")
    scale = (x1 - x0) / 1200
    return {"x": x0 + scale * place[0], "y": y0 - scale * place[1]}


def colours_round(page, canvas, pixel, reach=8):
    script = """(canvas, [x, y, r]) =>
        [...canvas.getContext('2d').getImageData(x - r, y - r, 2 * r, 2 * r).data]"""
    data = page.eval_on_selector(canvas, script, [pixel["x"], pixel["y"], reach])
    return [to_hex([v / 255 for v in data[at : at + 3]]) for at in range(0, len(data), 4)]


def on_timeline(page, lane, time):
    x, y = page.evaluate(
        "([lane, time]) => [player.timeline.toX(time), player.timeline.toY({lane}, 0.45)]",
        [lane, time],
    )
    return {"x": x, "y": y}


def test_the_slider_puts_vehicles_where_the_events_say(open_report):
    page = open_report(worked_day.replayed(start="08:00"))
    for vehicle, time, place in worked_day.POSITIONS:
        slide(page, time)
        drawn = page.evaluate(
            "(name) => player.map.plane.toScreen("
            "player.day.vehicles.find((v) => v.name === name).position(player.time))",
            vehicle,
        )
        assert drawn == pytest.approx(list(on_map(page, place).values()), abs=0.1)
    slide(page, 110)
    assert colours_round(page, "#map", on_map(page, (400, 600))).count(palette.AIR) > 80
    assert colours_round(page, "#map", on_map(page, (1000, 0)), 11).count(palette.GROUND) > 150
    assert page.inner_text("#clock") == "08:01:50"
    assert page.inner_text("#delivered") == "1 of 3 delivered"
    assert page.locator(".activity").all_inner_texts() == ["Drives to a", "Flies to a"]
    assert page.inner_text(".level") == "75%"


def test_pointing_in_one_view_lights_up_the_other(open_report):
    page = open_report(worked_day.replayed())
    bar, leg = on_timeline(page, 0, 300), on_map(page, (600, 250))
    assert set(colours_round(page, "#timeline", bar, 2)) == {palette.GROUND}
    page.hover("#map", position=on_map(page, (0, 900)))
    page.evaluate(NEXT_FRAME)
    assert page.locator("#facts dd").all_inner_texts()[:2] == ["drone-1", "0:01:25"]
    assert palette.GROUND not in colours_round(page, "#timeline", bar, 2)
    assert set(colours_round(page, "#timeline", on_timeline(page, 1, 120), 2)) == {palette.AIR}

    assert palette.GROUND not in colours_round(page, "#map", leg)
    page.hover("#timeline", position=bar)
    page.evaluate(NEXT_FRAME)
    assert page.inner_text("#facts strong") == "truck-1: drives to depot"
    assert palette.GROUND in colours_round(page, "#map", leg)


def test_the_keyboard_is_enough(open_report):
    page = open_report(worked_day.replayed())

    def tab_to(name):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id") == name:
                return
        pytest.fail(f"Tab does not reach #{name}")

    tab_to("play")
    page.keyboard.press("Enter")
    page.wait_for_function("() => player.time > 0")
    tab_to("time")
    page.keyboard.press("Space")
    assert page.get_attribute("#play", "aria-label") == "Play"
    page.keyboard.press("End")
    assert page.inner_text("#clock") == "0:06:10"
    page.keyboard.press("Home")

    tab_to("map")
    before = on_map(page, (1, 0))["x"] - on_map(page, (0, 0))["x"]
    page.keyboard.press("+")
    assert page.evaluate("player.map.plane.scale / ground.metres") > 1.5 * before

    tab_to("timeline")
    for key in ("ArrowRight", "ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    assert page.inner_text("#facts strong") == "drone-1: flies to c"
    page.keyboard.press("+")
    assert page.evaluate("player.timeline.span") < 300


def test_a_click_on_a_violation_goes_to_its_moment(open_report):
    page = open_report(worked_day.replayed(endurance=100))
    assert page.inner_text(".card .value") == "Infeasible"
    page.click(".setbacks button")
    assert page.inner_text("#clock") == "0:01:50"


def test_the_search_slider_shows_each_plan(open_report):
    page = open_report(worked_day.searched())
    finishes = page.locator("#finishes li > span:last-child")
    assert finishes.all_inner_texts() == ["6 min 10 s", "2 min 50 s"]
    page.press("#improvement", "ArrowLeft")
    assert finishes.all_inner_texts() == ["7 min 26 s", "unused"]


def test_a_hostile_id_stays_text(open_report):
    page = open_report(worked_day.stressed(c=HOSTILE, b="__proto__", name=HOSTILE, endurance=150))
    slide(page, 30)
    page.hover("#map", position=on_map(page, (0, 900)))
    assert page.inner_text("h1") == page.inner_text("#facts strong") == HOSTILE
    assert f"Flies to {HOSTILE}" in page.locator(".activity").all_inner_texts()
    assert f"Launch drone-1 to {HOSTILE}" in page.inner_text(".stops")
    assert page.locator("img[src=x]").count() == 0
    assert page.evaluate("window.hacked") is None


@pytest.mark.parametrize("kind", ["searched", "stressed", "compared", "swept", "under_way"])
def test_each_kind_of_report_fits_a_phone(kind, open_report, tmp_path):
    result = getattr(worked_day, kind)(*([tmp_path] if kind == "under_way" else []))
    page = open_report(result, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")


def test_one_stop_list_prints_alone(open_report):
    page = open_report(worked_day.replayed())
    page.evaluate("() => { window.print = () => {}; }")
    page.click("[data-print]")
    page.emulate_media(media="print")
    assert page.is_visible(".stops table")
    assert not page.is_visible("#player")


def test_a_bad_day_has_its_own_events_and_legend(open_report):
    page = open_report(worked_day.stressed(perturbations={"breakdown": {"at": 20, "duration": 60}}))
    assert "Off plan" not in page.inner_text(".under")
    page.select_option("#which-day", index=1)
    slide(page, 50)
    assert page.locator(".activity").first.inner_text() == "Under repair"
    assert "Off plan" in page.inner_text(".under")


def test_a_twins_fixes_appear_as_the_clock_passes_them(open_report, tmp_path):
    log = tmp_path / "fixes.csv"
    log.write_text(
        "time,vehicle,event,site,x,y\n10,drone-1,launch,depot,,\n10,truck-1,depart,depot,,\n"
        "40,truck-1,position,,300,40\n70,truck-1,position,,600,40\n"
    )
    day = worked_day.scenario()
    page = open_report(truckwing.twin(day, worked_day.plan_for(day), log))
    assert page.inner_text(".card dt") == "Status"
    counts = []
    for time in (0, 70):
        slide(page, time)
        counts.append(colours_round(page, "#map", on_map(page, (300, 40)), 3).count(palette.GROUND))
    assert counts[0] == 0 < counts[1]
