"""The morning report: one offline HTML page for a hotel, and an index for a portfolio."""

from contextlib import suppress
from datetime import date

from hotelrm.errors import HotelrmError
from hotelrm.publish.published import Published
from hotelrm.publish.report.pages import hotel_page, index_page
from hotelrm.publish.store import Store

_INDEX = "index.html"


def write_report(
    store: Store, hotel_id: str, as_of: date | None = None, *, indexed: bool = False
) -> str:
    """Write a hotel's page, and return its path within the store.

    ``indexed`` says that an index is being written beside it. The latest plans of a portfolio
    always have one.
    """
    path = _folder(as_of) + _file_name(hotel_id)
    indexed = indexed or (as_of is None and len(store.hotels()) > 1)
    plan = Published.find(store, hotel_id, as_of)
    store.write_file(path, hotel_page(plan, _INDEX if indexed else None))
    return path


def write_index(
    store: Store, hotel_ids: list[str] | None = None, as_of: date | None = None
) -> str | None:
    """Write the index of these hotels, or of all, and return its path. One hotel gets none."""
    hotel_ids = list(store.hotels()) if hotel_ids is None else hotel_ids
    if len(hotel_ids) < 2:
        return None
    pages, faults = [], []
    for hotel_id in hotel_ids:
        try:
            pages.append((Published.find(store, hotel_id, as_of), _file_name(hotel_id)))
        except HotelrmError as fault:
            faults.append(f"{hotel_id}: {fault}")
    path = _folder(as_of) + _INDEX
    is_first = store.read_file(path) is None
    store.write_file(path, index_page(pages, faults))
    # A page that was written while its hotel was the only one has no link back yet.
    for plan, name in pages if is_first else ():
        if (page := store.read_file(_folder(as_of) + name)) and b'class="back"' not in page:
            with suppress(HotelrmError), store.lock(plan.hotel_id):
                write_report(store, plan.hotel_id, as_of, indexed=True)
    return path


def _folder(as_of: date | None) -> str:
    return "reports/" if as_of is None else f"reports/as_of={as_of}/"


def _file_name(hotel_id: str) -> str:
    # A hotel may be called "index", but no id holds a "~".
    return f"{hotel_id}~.html" if hotel_id.lower() == "index" else f"{hotel_id}.html"
