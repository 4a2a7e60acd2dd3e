"""A press is not taken by a control that has only just moved under it."""

from browser import IN_BROWSER
from test_panel_page import PROGRAM, at, open_panel

pytestmark = IN_BROWSER

# The presses come in the frame of the move, so that no load on the machine can make them late.
PRESS_AFTER_A_MOVE = """
const [selector, px, done] = arguments, top = document.getElementById("top"), spacer = document.createElement("div");
const observer = new ResizeObserver(() => {
    const control = document.querySelector(selector), box = control.getBoundingClientRect();
    const place = {bubbles: true, detail: 1, clientX: box.left + 2, clientY: box.top + box.height / 2};
    observer.disconnect();
    control.dispatchEvent(new PointerEvent("pointerdown", place));
    control.dispatchEvent(new MouseEvent("click", place));
    done();
});
spacer.style.height = `${px}px`;
top.append(spacer);
observer.observe(top);
"""


def test_only_a_control_that_was_aimed_at_acts(driver, rungd):
    plc = rungd(PROGRAM, scan='period = "10ms"; watchdog = "10s";')
    with open_panel(driver, plc, 'toggle auto "Auto"\ntoggle M7 "Other"\n') as page:
        page.log_in(name="olga")
        driver.execute_async_script(PRESS_AFTER_A_MOVE, at(1, "button"), 80)
        page.wait("#toast", "nothing was pressed")
        driver.execute_async_script(PRESS_AFTER_A_MOVE, at(2, "button"), 2)
        plc.wait_for("M7", 1)
        assert plc.get("auto") == [0]
