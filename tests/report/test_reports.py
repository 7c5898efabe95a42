import json
from html.parser import HTMLParser
from xml.etree import ElementTree as ET

from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from replicate.report.markdown import as_text

HOSTILE = "<script>alert(1)</script> <img src=x> [a](b) *c* | `d` {{ 7*7 }} &amp; ]]> [bold]"
MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_the_text_of_a_report(cli, study, file_regression):
    made = study("fig1", "cn-jacobian", "cn-jacobian-signs", "cn-repeller", "fig2-short-bursts")
    cli("all")
    file_regression.check(made.read("REPORT.md"), extension=".md", encoding="utf-8")


def test_a_configs_text_stays_text_everywhere(cli, study):
    made = study("c2-trace")
    made.edit("c2-trace", 'statement = "For', f'statement = "{HOSTILE} \\u001b[31m \\u0000 For')
    assert cli("all").status == 0
    html, markdown = (
        Page(made.read("build/report.html")),
        Page(MARKDOWN.render(made.read("REPORT.md"))),
    )
    for page, scripts in (html, 1), (markdown, 0):
        assert HOSTILE in page.text
        assert [tag for tag, _ in page.tags if tag in {"script", "img"}] == ["script"] * scripts
    assert HOSTILE in ET.parse(made.path / "build/junit.xml").find(".//system-out").text
    for printed in cli("list").out, cli("show", "c2-trace").out:
        assert HOSTILE in " ".join(printed.split())
        assert "\x1b" not in printed


@given(st.text("ab1 _*`[]()<>&#|~!\\-+=.:;/", min_size=1).filter(str.strip))
def test_markdown_shows_any_text_as_it_is(text):
    page = Page(MARKDOWN.render(as_text(text)))
    assert [tag for tag, _ in page.tags] == ["p"]
    assert page.text.strip() == " ".join(text.split())


def test_a_partial_run_says_so_and_leaves_the_full_report(cli, study):
    made = study("c2-trace", "cn-zdot")
    cli("all")
    full = made.read("REPORT.md")
    assert cli("all", "c2-trace").status == 0
    assert made.read("REPORT.md") == full
    assert "partial" not in full
    assert "This report is partial" in made.read("build/report.html")
    assert json.loads(made.read("build/report.json"))["partial"] is True


def test_drift_and_errors_reach_every_report(cli, study):
    made = study("fig1", "c2-trace", "cn-zdot")
    made.edit("golden/fig1/landmarks.csv", "5,9,2", "5,8.25,2")
    made.edit("c2-trace", 'printed.T = "d*', 'printed.T = "2*d*')
    assert cli("all").status == 1
    assert "<td>8.25</td><td>9</td>" in made.read("build/report.html")
    assert "| landmarks | r_max | 1 | 8.25 | 9 |" in made.read("REPORT.md")
    assert "cannot say whether the paper holds" in made.read("REPORT.md")
    suite = ET.parse(made.path / "build/junit.xml").find("testsuite")
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["3", "1", "1"]


def test_json_lists_the_files_and_the_provenance(built):
    report = json.loads(built.read("build/report.json"))
    assert report["format"] == 1
    assert built.reported("fig2")["files"] == [f"figures/fig2.{e}" for e in ("png", "pdf", "svg")]
    provenance, count = report["provenance"], len(report["figures"] + report["claims"])
    assert (
        len(set(provenance["config_sha256"].values())) == len(provenance["task_seconds"]) == count
    )
    assert "numpy" in provenance["versions"]


def test_the_page_is_self_contained_and_its_links_lead_somewhere(built):
    tags = Page(built.read("build/report.html")).tags
    ids = [attributes["id"] for _, attributes in tags if "id" in attributes]
    assert len(ids) == len(set(ids))
    for tag, attributes in tags:
        target = attributes.get("src") or attributes.get("href") or "data:"
        assert target.startswith(("data:", "https://doi.org/")) or target[1:] in ids
        assert tag != "img" or len(attributes["alt"]) > 30
