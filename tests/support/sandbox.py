import requests

from .cast import API


class Sandbox:
    """A running `consentdash sandbox`, as a developer's tests would use it."""

    def __init__(self, product, *flags, **settings):
        self.process = product.serve(*flags, command="sandbox", **settings)
        self.url = self.process.url

    def post(self, lever, **order):
        return requests.post(f"{self.url}/sandbox/{lever}", json=order, headers=API, timeout=30)

    def pull(self, lever, **order):
        answer = self.post(lever, **order)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def listed(self, end_user_id):
        query = {"end_user_id": end_user_id}
        return requests.get(f"{self.url}/api/v1/consent", query, headers=API, timeout=30).json()
