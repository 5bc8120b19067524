"""A stand-in for the window, to test one workspace alone."""

from perchwatch.ui.document import Document


class FakeHost:
    def __init__(self, file=None):
        self.has_document = file is not None
        self.document = Document(file) if file else None
        self.said, self.shown_records, self.shown_workspaces, self.opened = [], [], [], []

    def open_file(self, path, workspace=None):
        self.opened.append(path)
        return True

    def show_workspace(self, name):
        self.shown_workspaces.append(name)

    def show_record(self, kind, record_id):
        self.shown_records.append((kind, record_id))

    def say(self, text):
        self.said.append(text)
