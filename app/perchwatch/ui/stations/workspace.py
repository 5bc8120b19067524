"""The Stations workspace. It is made as soon as a survey opens, so that a paired link resumes; its page, when shown."""

from PySide6.QtWidgets import QVBoxLayout

from perchwatch.ui.stations.roles import CenterRole, PerchRole
from perchwatch.ui.workspace import Host, Workspace


class StationsWorkspace(Workspace):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        perch = host.document.perch
        self.role = PerchRole(self, perch) if perch else CenterRole(self)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)

    def activate(self) -> None:
        if (page := self.role.page) is None:
            page = self.role.make_page()
            self.shortcuts = page.shortcuts
            self._column.addWidget(page)
            page.show()
        page.activate()

    def shut_down(self) -> None:
        if self.role.page:
            self.role.page.shut_down()
        self.role.shut_down()
