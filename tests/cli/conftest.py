import pytest

from tests.simulated.truth import relation_table


@pytest.fixture
def buoy(cli):
    relation_table(400, years=2).to_csv("buoy.csv", index=False)
