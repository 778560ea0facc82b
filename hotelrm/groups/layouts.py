"""The headers and status words of a file of blocks."""

from hotelrm.bookings.meaning.layout import Layout, NoHeader
from hotelrm.bookings.meaning.vocabulary import meanings
from hotelrm.companion import Rows, header_rows, named, where_columns
from hotelrm.groups import opera
from hotelrm.settings.business import Groups

# Each column's headers, the most telling first.
_HEADERS = {
    "block_id": "block id, block code, allotment code, group code, group id, allotment id, "
    "allotment block code, block no, block number, block, allotment, group, code, id, "
    "kontingent, gruppe, groupe, grupo, gruppo",
    "name": "name, block name, group name, allotment name, description, event, event name, "
    "gruppenname, nom du groupe, nombre, nom, nome",
    "known_on": "known on, as of, as of date, snapshot date, snapshot, report date, export date",
    "cutoff": "cutoff, cutoff date, release date, release, released on, verfall, verfallsdatum, "
    "date limite, fecha limite, data limite",
    "night": "night, stay date, night of, allotment date, block date, date, arrival, arrival date, "
    "check in, start date, begin date, date from, from, start, day, datum, nacht, anreise, nuit, "
    "arrivee, fecha, noche, llegada, data, noite, notte",
    "last_night": "last night, date to, to, until, through",
    "departure": "departure, departure date, check out, end date, end, abreise, depart, salida",
    "picked_up": "picked up, pickup, rooms picked up, picked up rooms, pickup rooms, picked, pu, "
    "abgerufen",
    "rooms": "rooms, blocked, rooms blocked, blocked rooms, block size, block rooms, rooms held, "
    "held, allotted, allocated, current, contracted, contracted rooms, number of rooms, "
    "no of rooms, room count, quantity, qty, units, zimmer, chambres, habitaciones, quartos, "
    "camere",
    "rate": "rate, group rate, block rate, room rate, average rate, avg rate, adr, price, preis, "
    "tarif, prix, tarifa, precio, preco, tariffa",
    "status": "status, block status, booking status, state, statut, estado, stato",
    "wash": "wash, wash percent, wash pct, expected wash, wash factor",
    "chance": "chance, probability",
    "room_type": "room type, room type code, room category, category, zimmertyp, type de chambre",
    "segment": "segment, market segment, market code, market",
    "currency": "currency, currency code",
}
_ONE_NIGHT = {"night": "night, stay date, night of, allotment date, block date, date"}
STATUS_WORDS = meanings(
    {
        "definite": [
            "definite",
            "def",
            "d",
            "confirmed",
            "conf",
            "firm",
            "contracted",
            "signed",
            "actual",
            "act",
            "active",
            "inhouse",
            "deduct",
            "dedinv",
            "open",
            "definitiv",
            "bestätigt",
            "fest",
            "confirmé",
            "définitif",
            "confirmado",
            "definitivo",
            "confermato",
        ],
        "tentative": [
            "tentative",
            "ten",
            "tent",
            "t",
            "option",
            "opt",
            "optional",
            "provisional",
            "prov",
            "pending",
            "pen",
            "hold",
            "nondeduct",
            "nondedinv",
            "vorläufig",
            "provisoire",
            "tentativo",
            "provvisorio",
        ],
        "prospect": [
            "prospect",
            "psp",
            "pro",
            "pros",
            "inquiry",
            "enquiry",
            "inq",
            "enq",
            "lead",
            "proposal",
            "offer",
            "waitlist",
            "wait",
            "wl",
            "anfrage",
            "angebot",
        ],
        "cancelled": [
            "cancelled",
            "canceled",
            "can",
            "cxl",
            "canc",
            "lost",
            "los",
            "refused",
            "ref",
            "regret",
            "turneddown",
            "declined",
            "released",
            "storniert",
            "annulé",
            "cancelado",
            "annullato",
        ],
        "out_of_order": ["outoforder", "ooo"],
    }
)


def find_blocks(name: str, rows: Rows, settings: Groups) -> tuple[int, Layout]:
    """The index of the first row that heads blocks, and its layout."""
    best: tuple[int, tuple[str, ...], list[str]] = (0, (), ["block_id", "night", "rooms"])
    chosen = {str(column): header for column, header in settings.columns.items()}
    for index, headers in header_rows(rows):
        if opera.heads_report(headers) and not chosen:
            return index, opera.layout(name, headers, where_columns(headers, settings.where))
        found = named(headers, _HEADERS, chosen)
        if "block_id" not in found and "name" in found:
            found["block_id"] = found["name"]
        # A row for each night may also give the dates of its whole block.
        if "night" in found and named([headers[found["night"]]], _ONE_NIGHT, {}):
            found = {x: at for x, at in found.items() if x in chosen or x != "departure"}
        missing = [x for x in ("block_id", "night", "rooms", *chosen) if x not in found]
        if not missing:
            return index, Layout(name, headers, found | where_columns(headers, settings.where))
        best = max(best, (len(found), headers, missing), key=lambda x: x[0])
    known, headers, missing = best
    raise NoHeader(
        f"{name} has no column for {', '.join(dict.fromkeys(missing))}. Name its header under "
        f'[hotel.groups], as in columns = {{ {missing[0]} = "Its header" }}.'
        + f" Its headers are: {', '.join(filter(None, headers))}."
        * bool(known),
        min(known, 2),
    )
