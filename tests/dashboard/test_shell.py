from bokeh.document import Document
from bokeh.models import ImportedStyleSheet
from panel.io.state import set_curdoc

from dashboard.shell import create_app


def test_a_session_for_which_no_page_was_sent_names_no_other_host(tmp_path):
    """Bokeh makes such a session when the first has expired before a slow page connects."""
    with set_curdoc(document := Document()):
        create_app([str(tmp_path)]).server_doc(document)
    urls = [sheet.url for sheet in document.select({"type": ImportedStyleSheet})]
    assert any("loading.css" in url for url in urls)
    assert [url for url in urls if not url.startswith("static/")] == []
