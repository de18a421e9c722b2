"""The job that fetches a source which is not at hand."""

from afs.files.sources import download
from afs.study.contents import note_download
from afs.study.job import Job


class Download(Job):
    url: str
    sha256: str

    def run(self, target: str) -> None:
        download(self.url, self.sha256, target)
        note_download(target, self.sha256)
