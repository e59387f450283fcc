from html.parser import HTMLParser

from hypothesis import given
from hypothesis import strategies as st

from unbunch.export.html_page import element, page, table


def tags_in(markup):
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, len(attributes)))
    parser.feed(markup)
    return tags


def report(text):
    return page(text, element("p", text, title=text), table([text], [[text]]))


@given(st.text("<>\"'&/= bp", max_size=20))
def test_users_text_never_becomes_markup(text):
    assert tags_in(report(text)) == tags_in(report("plain"))


def test_a_missing_value_is_an_empty_cell():
    assert "<td></td><td>0</td>" in table(["a", "b"], [[None, 0]])
