import pytest_asyncio
from editing_session import running_editor


@pytest_asyncio.fixture(scope="session", loop_scope="session")
async def editor():
    """One server for all tests that need no options of their own."""
    async with running_editor() as shared:
        yield shared
