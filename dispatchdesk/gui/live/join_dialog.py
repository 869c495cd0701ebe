"""The QR code by which a crew's phone is joined to its vehicle."""

import io

import segno
from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices, QGuiApplication, QPixmap
from PySide6.QtWidgets import QDialog, QLabel, QMessageBox, QPushButton, QWidget

from dispatchdesk.client.link_report import CrewLink
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets.parts import column, label, row

_CODE_PX = 300


class JoinDialog(QDialog):
    """Shows one vehicle's link as a QR code. It is not modal, because alarms keep coming."""

    revoke_wanted = Signal()
    """Emitted when the operator has confirmed that the vehicle's link is to be revoked."""

    def __init__(
        self, parent: QWidget, shift_model: RunningShiftModel, vehicle: int, link: CrewLink
    ) -> None:
        super().__init__(parent)
        self._shift_model, self.vehicle, self._address = shift_model, vehicle, link.address
        name = vehicle_name(vehicle)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Join a phone to {name}")
        self.code = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.code.setAccessibleName(f"QR code of {name}")
        self.status, self.problem = label(role="title"), label(role="warning", wrap=True)
        self.problem.hide()
        about = f"Scan this with the phone's camera. Whoever has it gets the orders of {name}."
        if shift_model.mode.demo:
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
        self._draw_code()
        self.show_link(link)

    def show_link(self, link: CrewLink) -> None:
        """Say whether a phone is joined, and draw the code anew if the link has been replaced."""
        if link.address != self._address:
            self._address = link.address
            self._draw_code()
        state = "a phone is joined" if link.in_contact else "waiting for a phone"
        if link.in_contact and self._shift_model.mode.demo:
            state = "you are its crew" if link.in_browser else "played by the demo"
        self.status.setText(f"{vehicle_name(self.vehicle)}: {state}")

    def _draw_code(self) -> None:
        """Black on white in either theme, and a whole number of pixels to each module."""
        code, png, pixmap = segno.make_qr(self._address, error="m"), io.BytesIO(), QPixmap()
        ratio = self.devicePixelRatioF()
        code.save(png, kind="png", scale=max(int(_CODE_PX * ratio / code.symbol_size()[0]), 2))
        pixmap.loadFromData(png.getvalue())
        pixmap.setDevicePixelRatio(ratio)
        self.code.setPixmap(pixmap)

    def _open_in_browser(self) -> None:
        if not QDesktopServices.openUrl(QUrl(self._address)):
            self.show_problem("No browser could be opened. Copy the link, and paste it into one.")

    def _ask_to_revoke(self) -> None:
        question = (
            f"Revoke the link of {vehicle_name(self.vehicle)}? Every phone that has it is shut "
            "out at once, and taps that it has not yet sent are dropped. You get a new code."
        )
        if self._shift_model.state.owes_answer(self.vehicle):
            question += " It has not accepted its alarm, and so goes out of service."
        cancel = QMessageBox.StandardButton.Cancel
        box = QMessageBox(QMessageBox.Icon.Question, "Revoke", question, cancel, self)
        box.addButton("Revoke", QMessageBox.ButtonRole.DestructiveRole).clicked.connect(
            self.revoke_wanted
        )
        box.setDefaultButton(cancel)
        box.finished.connect(box.deleteLater)
        box.open()

    def show_problem(self, problem: str) -> None:
        self.problem.setText(problem)
        self.problem.show()
        self.adjustSize()
