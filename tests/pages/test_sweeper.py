from unittest.mock import create_autospec

from streamlit.runtime import Runtime

from bmtlib.ui import undocumented
from bmtlib.ui.running import sweeper


def test_only_a_session_that_stays_away_is_ended(monkeypatch):
    server = create_autospec(Runtime, instance=True)
    monkeypatch.setattr(undocumented, "_server", lambda: server)
    absences = {"here": 0, "gone": 0, "back": 0}
    ended = []
    for look in range(sweeper.LOOKS):
        connected = {"here", "back"} if look == 3 else {"here"}
        server.is_active_session.side_effect = connected.__contains__
        ended.append(sweeper.end_absent_sessions(absences))
    assert ended.count(True) == 1
    server.clear_user_info_for_session.assert_called_once_with("gone")
    assert list(absences) == ["here", "back"]


def test_a_streamlit_without_these_names_costs_only_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(undocumented, "_server", object)
    absences = {"someone": 0}
    assert not any(sweeper.end_absent_sessions(absences) for _ in range(sweeper.LOOKS))
    assert caplog.text.count("given back late") == 1
