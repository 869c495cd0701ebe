"""A script that opens the desk on the grid, prints its menus' switches as JSON, and closes it."""

import json

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from dispatchdesk.cli.main import main


def print_once_the_desk_is_open():
    for window in QApplication.topLevelWidgets():
        actions = window.findChildren(QAction)
        switches = {each.text(): each.isChecked() for each in actions if each.isCheckable()}
        if {"Mute", "Light theme"} <= switches.keys():
            timer.stop()
            print(json.dumps(switches), flush=True)
            window.close()
            return


if __name__ == "__main__":
    application = QApplication(["DispatchDesk"])
    timer = QTimer(interval=50, timeout=print_once_the_desk_is_open)
    timer.start()
    main(["desk", "grid"])
