"""A slow browser may send back a choice from a list that the server has since replaced."""

import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetState

from tests.browser.driving import serving
from tests.browser.protocol import UPLOADS_ALLOWED, Client, completed
from tests.samples import quarterly

pytestmark = pytest.mark.long


async def choose_and_then_lag(address):
    async with Client(address).connected() as client:
        await client.show("Select")
        of_the_earlier_data = client.labelled("selectbox", "Target").options[0]
        await client.upload("mine.csv", quarterly().transformed().dropna().to_csv(index_label="quarter"))
        await client.show("Select")
        await client.show("Select", WidgetState(id=client.labelled("selectbox", "Target").id, string_value="y"))
        assert client.sees("BMT selects x0")

        target = client.labelled("selectbox", "Target")
        await client.show("Select", WidgetState(id=target.id, string_value=of_the_earlier_data))
        assert client.sees("BMT selects x0")
        assert client.labelled("selectbox", "Target").raw_value == "y"


def test_a_series_of_the_earlier_data_does_not_become_the_target():
    with serving(env=UPLOADS_ALLOWED) as address:
        completed(choose_and_then_lag(address))
