"""What each kind of station keeps running, whether or not its page has ever been shown."""

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from perchwatch.exchange.link.center import CenterLink
from perchwatch.exchange.link.perch import PerchLink
from perchwatch.exchange.merge.reconciler import Reconciler
from perchwatch.store.log import RecordKey
from perchwatch.survey.text import plural
from perchwatch.ui.background import Worker
from perchwatch.ui.stations.matters import Standing, reconcile_and_review
from perchwatch.ui.stations.wording import header_text
from perchwatch.ui.workspace import Workspace

if TYPE_CHECKING:
    from perchwatch.ui.stations.center_page import CenterPage
    from perchwatch.ui.stations.perch_page import PerchPage

_REVIEW_AFTER_MS = 100


class PerchRole(QObject):
    _link_changed = Signal()

    def __init__(self, workspace: Workspace, perch: str) -> None:
        super().__init__(workspace)
        self._document = workspace.host.document
        self.page: PerchPage | None = None
        self.link = PerchLink(self._document.file, perch, self._link_changed.emit)
        self._running = True
        self._link_changed.connect(self._show_link, Qt.ConnectionType.QueuedConnection)
        self.link.resume()

    def make_page(self) -> "PerchPage":
        from perchwatch.ui.stations.perch_page import PerchPage

        self.page = PerchPage(self._document.file, self.link)
        return self.page

    def _show_link(self) -> None:
        if self._running:
            self._document.set_link_status(header_text(self.link.status) if self.link.memory.on else "")
            if self.page and self.page.isVisible():
                self.page.show_link()

    def shut_down(self) -> None:
        self._running = False
        self.link.close()


class CenterRole(QObject):
    _link_changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._host, self._document = workspace.host, workspace.host.document
        self.page: CenterPage | None = None
        self.standing = Standing()
        self._unreviewed: set[RecordKey] = set()
        self._reconciler = Reconciler(self._document.file)
        self.link = CenterLink(self._reconciler, self._link_changed.emit)
        self._running = True
        self._reviewer = Worker(self)
        self._reviewer.finished.connect(self._reviewed)
        self._reviewer.failed.connect(self._review_failed)
        self._review_soon = QTimer(self, singleShot=True, interval=_REVIEW_AFTER_MS)
        self._review_soon.timeout.connect(self._review)
        self._link_changed.connect(self._show_link, Qt.ConnectionType.QueuedConnection)
        self._document.changed.connect(self._follow_file)
        self.link.resume()
        self._review_soon.start()

    def make_page(self) -> "CenterPage":
        from perchwatch.ui.stations.center_page import CenterPage

        self.page = CenterPage(self._host, self._reconciler, self.link)
        self.page.show_standing(self.standing)
        return self.page

    def _follow_file(self, keys: frozenset[RecordKey]) -> None:
        self._unreviewed |= keys
        if self._running and not self._review_soon.isActive():
            self._review_soon.start()

    def _review(self) -> None:
        if self._reviewer.busy:
            self._review_soon.start()
        else:
            before, changed, self._unreviewed = self.standing, self._unreviewed, set()
            self._reviewer.start(lambda _progress: reconcile_and_review(self._reconciler, before, changed))

    def _review_failed(self, message: str) -> None:
        self.standing = replace(self.standing, conflicts=None)
        self._host.say(message)

    def _reviewed(self, standing: Standing) -> None:
        if len(standing.matters) > len(self.standing.matters):
            self._host.say(f"{plural(len(standing.matters), 'matter')} to settle, under Stations.")
        self.standing = standing
        if self.page:
            self.page.show_standing(standing)
        self._show_link()

    def _show_link(self) -> None:
        if self._running and self.page and self.page.isVisible():
            self.page.show_link()

    def shut_down(self) -> None:
        self._running = False
        self._review_soon.stop()
        self.link.close()
        self._reviewer.shut_down()
