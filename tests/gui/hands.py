"""Using the window as a user does."""

import os

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QToolButton

LEFT = Qt.MouseButton.LeftButton
PATIENCE_MS = 1000 * int(os.environ.get("DISPATCHDESK_TEST_PATIENCE_S", "300"))
"""Only there to end a test that hangs. A busy machine that has yet to compile stays below it."""


def skip_to(desk, at_s):
    """Let time pass at once. In a drill, the trainee's own connection may not do that."""
    if desk.shift_model.mode.assessed:
        desk.host.skip_to(at_s)
        catch_up(desk)
    else:
        desk.shift_model.skip_to(at_s)


def happen(desk, command):
    """Let something happen on a simulated desk that no person has asked for."""
    desk.host.run.execute(command)
    catch_up(desk)


def catch_up(desk):
    """Show now what the desk and the trainer's console would show a frame later."""
    desk.host.publish()
    for window in filter(None, (desk, desk.console)):
        window.shift_model._client.poll()
        window.shift_model.announce()


def feed_hub(desk):
    return desk.host.call(lambda shift: shift.feed_hub)


def pixel(canvas, xy):
    return QPoint(*canvas.camera.to_screen(np.array(xy)).round().astype(int).tolist())


def click_map(canvas, xy, button=LEFT):
    QTest.mouseClick(canvas.viewport(), button, pos=pixel(canvas, xy))


def move(canvas, point):
    QTest.qWait(15)  # pyqtgraph drops moves that come faster than a mouse sends them
    QTest.mouseMove(canvas.viewport(), point)


def drag(canvas, start, end, before_release=lambda: None):
    a, b = pixel(canvas, start), pixel(canvas, end)
    QTest.mousePress(canvas.viewport(), LEFT, pos=a)
    for point in ((a + b) / 2, b):
        move(canvas, point)
    before_release()
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=b)


def press(keys):
    QTest.keySequence(QApplication.focusWidget() or QApplication.activeWindow(), QKeySequence(keys))


def type_in(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(QApplication.activePopupWidget() or field, Qt.Key.Key_Return)


def push(parent, text):
    (found,) = [
        b for b in parent.findChildren(QAbstractButton) if b.text() == text and b.isVisible()
    ]
    QTest.mouseClick(found, LEFT, pos=QPoint(8, found.height() // 2))


def choose(box, text):
    """By what the entry shows, or for a policy or a model by its name."""
    if (index := box.findData(text)) >= 0:
        text = box.itemText(index)
    box.setCurrentText(text)
    assert box.currentText() == text
    box.activated.emit(box.currentIndex())
    box.textActivated.emit(text)


def click_row(rows, index):
    QTest.mouseClick(rows.viewport(), LEFT, pos=rows.visualRect(rows.model().index(index)).center())


def texts(rows):
    return [row.text for row in rows.rows]


def answer_file_dialog(window, path):
    (dialog,) = [dialog for dialog in window.findChildren(QFileDialog) if dialog.isVisible()]
    dialog.fileSelected.emit(str(path))
    dialog.reject()
    window.activateWindow()
    QApplication.processEvents()


def export(window, menu, words, path):
    next(action for action in menu.actions() if words in action.text()).trigger()
    answer_file_dialog(window, path)


def find_button(parent, action):
    buttons = parent.findChildren(QToolButton)
    return next(b for b in buttons if b.defaultAction() is action and b.isVisible())


def double_click(widget):
    """Through the window, so that the second click lands on whatever is there by then."""
    window = widget.window()
    QTest.mouseDClick(window.windowHandle(), LEFT, pos=widget.mapTo(window, widget.rect().center()))
    QApplication.processEvents()
