import csv
import io

from tests.support.neighbours import eventually

from .clients import Client, keep_trying


class Batch:
    """A file of consents that staff upload to the console."""

    def __init__(self, rows, staff, urls):
        self.rows, self.staff, self.urls = rows, staff, urls
        self.path = None

    def upload(self):
        """Returns once the preview is ready."""
        lines = [
            f"{target.arrangement_id},{'yes' if delete_data else 'no'}" for target, delete_data in self.rows
        ]
        file = ("drill.csv", "\n".join(["Arrangement ID,Delete data", *lines]))
        form = {"data": {"channel": "letter"}, "files": {"file": file}}
        self.path = self.staff.post("/staff/bulk/", allow_redirects=False, **form).headers["Location"]
        eventually(lambda: f"{self.path}confirm/" in self.staff.get(self.path).text, 120)

    def confirm(self):
        def press(url):
            with Client(url, self.staff) as client:
                return client.post(f"{self.path}confirm/", allow_redirects=False).status_code

        return keep_trying(press, self.urls)

    def results(self):
        """What the result file says of each arrangement."""
        file = io.StringIO(self.staff.get(f"{self.path}result.csv").content.decode("utf-8-sig"))
        return {row["Arrangement ID"]: row["Result"] for row in csv.DictReader(file)}
