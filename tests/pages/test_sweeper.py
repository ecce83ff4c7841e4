from unittest.mock import create_autospec

from streamlit.runtime import Runtime

from bmtlib.ui.running import sweeper


def test_only_a_session_that_stays_away_is_ended():
    server = create_autospec(Runtime, instance=True)
    absences = {"here": 0, "gone": 0, "back": 0}
    ended = []
    for look in range(sweeper.LOOKS):
        connected = {"here", "back"} if look == 3 else {"here"}
        server.is_active_session.side_effect = connected.__contains__
        ended.append(sweeper.end_absent_sessions(server, absences))
    assert ended.count(True) == 1
    server.clear_user_info_for_session.assert_called_once_with("gone")
    assert list(absences) == ["here", "back"]


def test_a_streamlit_without_these_names_costs_only_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(sweeper.runtime, "exists", lambda: True)
    monkeypatch.setattr(sweeper.runtime, "get_instance", object)
    monkeypatch.setattr(sweeper, "_absences", {"someone": 0})
    sweeper.sweep()
    assert "given back late" in caplog.text
