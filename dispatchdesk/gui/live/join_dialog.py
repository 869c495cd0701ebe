"""The QR code by which a crew's phone is joined to its vehicle."""

import io

import segno
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QGuiApplication, QPixmap
from PySide6.QtWidgets import QDialog, QLabel, QMessageBox, QPushButton, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.feeds.crews.handler import CrewHandler
from dispatchdesk.feeds.demo.crews import is_taken_over
from dispatchdesk.feeds.phones.tracker import IN_CONTACT_S
from dispatchdesk.gui.live.live_model import LiveShiftModel
from dispatchdesk.gui.widgets.parts import column, label, row

_CODE_PX = 300


class JoinDialog(QDialog):
    """It does not block the desk, on which alarms keep coming."""

    def __init__(
        self, parent: QWidget, shift_model: LiveShiftModel, crews: CrewHandler, vehicle: int
    ) -> None:
        super().__init__(parent)
        self._shift_model, self._crews, self._vehicle = shift_model, crews, vehicle
        name = vehicle_name(vehicle)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Join a phone to {name}")
        self.code = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.code.setAccessibleName(f"QR code of {name}")
        self.status, self.problem = label(role="title"), label(role="warning", wrap=True)
        self.problem.hide()
        about = f"Scan this with the phone's camera. Whoever has it gets the orders of {name}."
        if shift_model.shift.setup.live.demo:
            about = "No phone can reach the demo. Press Open in browser to be this crew."
        elif self._address.startswith("http:"):
            about = (
                "This link works on this computer only. For phones, give a certificate "
                "or your proxy's address under [crews] in the feeds file."
            )
        presses = {
            "Revoke…": self._ask_to_revoke,
            "Copy link": lambda: QGuiApplication.clipboard().setText(self._address),
            "Open in browser": self._open_in_browser,
            "Close": self.close,
        }
        revoke, *others = buttons = [QPushButton(text) for text in presses]
        for made, press in zip(buttons, presses.values(), strict=True):
            made.clicked.connect(press)
        parts = (self.status, label(about, wrap=True), self.code, self.problem)
        self.setLayout(column(*parts, row(revoke, None, *others), margin=16, gap=10))
        others[-1].setDefault(True)
        others[-1].setFocus()
        shift_model.changed.connect(self._show_status)
        self._draw_code()

    @property
    def _address(self) -> str:
        return self._crews.links.address(self._vehicle)

    def _draw_code(self) -> None:
        """Black on white in either theme, and a whole number of pixels to each module."""
        code, png, pixmap = segno.make_qr(self._address, error="m"), io.BytesIO(), QPixmap()
        ratio = self.devicePixelRatioF()
        code.save(png, kind="png", scale=max(int(_CODE_PX * ratio / code.symbol_size()[0]), 2))
        pixmap.loadFromData(png.getvalue())
        pixmap.setDevicePixelRatio(ratio)
        self.code.setPixmap(pixmap)
        self._show_status()

    def _show_status(self) -> None:
        ago_s = self._crews.heard_ago_s(self._vehicle)
        joined = ago_s is not None and ago_s <= IN_CONTACT_S
        state = "a phone is joined" if joined else "waiting for a phone"
        if joined and self._shift_model.shift.setup.live.demo:
            taken_over = is_taken_over(self._crews, self._vehicle)
            state = "you are its crew" if taken_over else "played by the demo"
        self.status.setText(f"{vehicle_name(self._vehicle)}: {state}")

    def _open_in_browser(self) -> None:
        if not QDesktopServices.openUrl(QUrl(self._address)):
            self._tell("No browser could be opened. Copy the link, and paste it into one.")

    def _ask_to_revoke(self) -> None:
        question = (
            f"Revoke the link of {vehicle_name(self._vehicle)}? Every phone that has it is shut "
            "out at once, and taps that it has not yet sent are dropped. You get a new code."
        )
        if self._shift_model.state.owes_answer(self._vehicle):
            question += " It has not accepted its alarm, and so goes out of service."
        cancel = QMessageBox.StandardButton.Cancel
        box = QMessageBox(QMessageBox.Icon.Question, "Revoke", question, cancel, self)
        box.addButton("Revoke", QMessageBox.ButtonRole.DestructiveRole).clicked.connect(
            self._revoke
        )
        box.setDefaultButton(cancel)
        box.finished.connect(box.deleteLater)
        box.open()

    def _revoke(self) -> None:
        try:
            self._crews.revoke(self._vehicle, self._shift_model.actor)
        except InputError as error:
            self._tell(f"{error} Then revoke again, or the old link may work after a restart.")
        self._draw_code()

    def _tell(self, problem: str) -> None:
        self.problem.setText(problem)
        self.problem.show()
        self.adjustSize()
