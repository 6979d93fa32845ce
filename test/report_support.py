"""Reading a page as a browser would find it."""

import html
import json
import re
from pathlib import Path


def text_of(path):
    """The page without its scripts."""
    return html.unescape(re.sub(r"<script.*?</script>", "", Path(path).read_text(), flags=re.DOTALL))


def charts_in(path):
    """The figures of each section that has any, by its title."""
    charts = {}
    for section in re.findall(r"<section.*?</section>", Path(path).read_text(), re.DOTALL):
        if figures := re.findall(r'<script type="application/json">(.*?)</script>', section):
            charts[html.unescape(re.search(r"<h2>(.*?)</h2>", section)[1])] = list(map(json.loads, figures))
    return charts


def traces(figure):
    return {trace["name"]: trace for trace in figure["data"]}
