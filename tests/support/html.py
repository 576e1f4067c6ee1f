import html
import re


def text(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def statuses(response):
    return re.findall(r'<article[^>]* data-status="(\w+)"', response.text)
