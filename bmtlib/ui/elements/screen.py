"""What only the visitor's browser knows: whether its window is as narrow as a phone's, and whether it has WebGL."""

import streamlit as st

from bmtlib.ui.undocumented import Place

USUAL = {"narrow": False, "webgl": True}
# It answers only when the server has it wrong, so an ordinary computer costs no second run.
SCRIPT = """export default function ({ data: believed, setStateValue }) {
  const phone = matchMedia("(max-width: 767px)"); // where Streamlit lays its sidebar over the page
  window.hasWebGL ??= Boolean(document.createElement("canvas").getContext("webgl"));
  const report = () => {
    const found = { narrow: phone.matches, webgl: window.hasWebGL };
    if (found.narrow !== believed.narrow || found.webgl !== believed.webgl) setStateValue("found", found);
  };
  report();
  phone.addEventListener("change", report);
  return () => phone.removeEventListener("change", report);
}"""


def hide_empty_sidebar() -> None:
    """Streamlit would leave the last page's sidebar standing. On a phone it stays, since it holds the page links."""
    st.html("<style>@media (min-width: 768px) {[data-testid=stSidebar] {display: none}}</style>")


def measure() -> None:
    """Call at the top of a page that adapts to the screen."""

    def note() -> None:
        st.session_state["screen"] = st.session_state["measured screen"].get("found")

    mount = st.components.v2.component("bmtlib_screen", js=SCRIPT)
    with st.container(key="unseen-screen"):
        mount(key="measured screen", data=_known(), on_found_change=note)


def _known() -> dict[str, bool]:
    return st.session_state.get("screen") or USUAL


def is_narrow() -> bool:
    return _known()["narrow"]


def has_webgl() -> bool:
    return _known()["webgl"]


def sidebar_or_fold(title: str) -> Place:
    """A place for controls. On a phone the sidebar would cover what they change, so they fold into the page.

    Not for a control that is kept in the address: Streamlit stops writing it there once the control has moved.
    """
    if is_narrow():
        return st.expander(title, icon=":material/tune:")
    return st.sidebar
