"""The command center's end of the live link."""

from PySide6.QtCore import QTimer
from PySide6.QtNetwork import QAbstractSocket, QNetworkInterface
from PySide6.QtWidgets import QComboBox, QSpinBox

from perchwatch.exchange.link.center import CenterLink
from perchwatch.exchange.link.memory import ALL_NETWORKS, address_text
from perchwatch.exchange.link.pairing import CODE_MINUTES
from perchwatch.store import SurveyFile
from perchwatch.survey import PerchwatchError, Question
from perchwatch.ui.stations.cards import Card, note_label, refill, show_text
from perchwatch.ui.stations.wording import clocks_differ, perch_cells
from perchwatch.ui.text_table import TextTable
from perchwatch.ui.widgets import button, confirm, plain_label

_HEADINGS = ["Perch", "Link", "Changes waiting", "Its clock", "Questions open"]


def own_addresses() -> list[str]:
    """This computer's addresses as its system lists them, the loopback last. Nothing is sent to find them."""
    found = [
        a for a in QNetworkInterface.allAddresses() if a.protocol() == QAbstractSocket.NetworkLayerProtocol.IPv4Protocol
    ]
    return [address.toString() for address in sorted(found, key=lambda address: address.isLoopback())]


class LinkCard(Card):
    def __init__(self, file: SurveyFile, link: CenterLink) -> None:
        super().__init__("Live link")
        self._file, self._link, self._refusal = file, link, ""
        self._rows: list[list[str]] = []
        self.network, self.port = QComboBox(), QSpinBox()
        self.network.setAccessibleName("Network")
        self.port.setAccessibleName("Port")
        self.network.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.port.setRange(0, 65535)
        self.port.setSpecialValueText("any")
        self.port.setValue(link.memory.port)
        self._switch, self._pair, self._unpair = (
            button("", self.switch),
            button("&Pair", self.pair),
            button("&Unpair", self.unpair),
        )
        self.state, self.code, self.advice = note_label(), note_label(), note_label()
        self.code.setStyleSheet("font-size: 16pt; font-weight: 700")
        self.table = TextTable()
        self.table.setFixedHeight(96)
        self.table.itemActivated.connect(self.pair)
        self._expiry = QTimer(self, singleShot=True, interval=CODE_MINUTES * 63_000)
        self._expiry.timeout.connect(self.show_link)
        self.add_row(self.heading, None, self.network, plain_label("port"), self.port, self._switch)
        for widget in (self.state, self.table):
            self.column.addWidget(widget)
        self.add_row(self._pair, self._unpair, self.code)
        self.column.addWidget(self.advice)

    def list_networks(self) -> None:
        chosen = self.network.currentData() or self._link.memory.host
        self.network.clear()
        for host in dict.fromkeys([ALL_NETWORKS, *own_addresses(), chosen]):
            self.network.addItem("All networks" if host == ALL_NETWORKS else host, host)
        self.network.setCurrentIndex(self.network.findData(chosen))

    def show_link(self) -> None:
        link, memory, settings = self._link, self._link.memory, self._file.settings
        self._switch.setText("Stop &listening" if memory.on else "Start &listening")
        for widget in (self.network, self.port):
            widget.setEnabled(not memory.on)
        self._pair.setEnabled(memory.on)
        self._unpair.setEnabled(bool(memory.token_digests))
        if trouble := self._refusal or link.trouble:
            show_text(self.state, trouble, "danger")
        elif memory.on:
            hosts = (own_addresses()[:-1] or own_addresses()) if memory.host == ALL_NETWORKS else [memory.host]
            show_text(self.state, f"Listening at {' or '.join(address_text(h, memory.port) for h in hosts)}", "good")
        else:
            show_text(self.state, "Off. Start listening, and then pair each perch once.", "muted")
        rows = [
            [
                perch,
                *perch_cells(link.perches.get(perch), paired=perch in memory.token_digests, zone=settings.zone),
                str(self._file.count(Question, perch=perch, answer=None) or ""),
            ]
            for perch in settings.perch_names
        ]
        if rows != self._rows:
            self._rows = rows
            refill(self.table, _HEADINGS, rows)
        self._show_code_and_advice()

    def _show_code_and_advice(self) -> None:
        invitation, perches = self._link.invitation, dict(self._link.perches)
        troubles = [f"{perch}: {status.trouble}" for perch, status in perches.items() if status.trouble]
        self.code.setText(f" Code for {invitation.perch}: {invitation.code}" if invitation and invitation.open else "")
        if self.code.text():
            show_text(
                self.advice, f"Read the address and code to the perch. It works once, within {CODE_MINUTES} minutes."
            )
        elif troubles:
            show_text(self.advice, "\n".join(troubles), "danger")
        elif any(clocks_differ(status.clock_ahead_s) for status in perches.values()):
            advice = "The clocks differ, which hides matches. The perch that is wrong corrects its times with J."
            show_text(self.advice, advice, "warning")
        else:
            show_text(self.advice, "")

    def switch(self) -> None:
        self._refusal = ""
        try:
            if self._link.memory.on:
                self._link.turn_off()
            else:
                self._link.turn_on(self.network.currentData(), self.port.value())
                self.port.setValue(self._link.memory.port)
                self.table.setFocus()
        except PerchwatchError as error:
            self._refusal = str(error)
        self.show_link()

    def _chosen_perch(self) -> str:
        return self._rows[max(0, self.table.currentRow())][0]

    def pair(self) -> None:
        if self._link.memory.on:
            self._link.invite(self._chosen_perch())
            self._expiry.start()
            self.show_link()

    def unpair(self) -> None:
        perch = self._chosen_perch()
        if confirm(
            self, "Unpair", f"Perch {perch} will need a new code to send again. What it has sent stays.", "Unpair"
        ):
            self._link.unpair(perch)
