"""A button that folds a part of a view away."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton

from dispatchdesk.gui.widgets.parts import Action


class FoldButton(QToolButton):
    """Shows a checkable action as a heading, with an arrow that points down while it is open."""

    def __init__(self, action: Action) -> None:
        super().__init__(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setObjectName("fold")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setDefaultAction(action)
        self._action = action
        self._point_arrow()
        action.toggled.connect(self._point_arrow)

    def _point_arrow(self) -> None:
        self._action.show_icon("chevron-down" if self._action.isChecked() else "chevron-right")
