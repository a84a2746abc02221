import gc
import weakref

import pytest

from vrnet_app.dashboard.app import App


@pytest.mark.parametrize("page", ["Explore", "Design", "Models"])
def test_nothing_keeps_a_visitors_state_alive(page):
    app = App()
    app.state.page = page
    state = weakref.ref(app.state)
    del app
    gc.collect()
    assert state() is None
