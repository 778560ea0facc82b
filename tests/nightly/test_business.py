"""Blocks and rate shops in the nightly job."""

from datetime import timedelta

from hotelrm.publish.store import Store
from tests.operating import DAY, NEXT_DAY, direct, portfolio

NIGHT = DAY + timedelta(5)


def test_a_backfill_sees_its_days_blocks_and_a_bad_file_leaves_the_last_plan(tmp_path, cli):
    config = portfolio(tmp_path, blocks="blocks.csv", competitors="shop.csv")
    store, blocks = Store(tmp_path / "out"), tmp_path / "blocks.csv"
    shops = (f"{NIGHT},R{price},{price},{DAY}\n" for price in (90, 100, 130))
    (tmp_path / "shop.csv").write_text("night,competitor,price,shopped_on\n" + "".join(shops))

    def blocked(as_of=None):
        return store.read("a", "nights", as_of).filter(night=NIGHT)["blocked"].item()

    for as_of, rooms in ((DAY, 3), (NEXT_DAY, 5)):
        blocks.write_text(f"block_id,night,rooms\nChoir,{NIGHT},{rooms}\n")
        assert direct(cli, config, as_of=as_of).status == 0
    first = store.run("a", DAY)["run_id"]
    assert cli("backfill", config, "--direct", "--force", "--from", DAY, "--to", DAY).status == 0
    assert (blocked(DAY), blocked(), store.run("a", DAY)["run_id"]) == (3, 5, first)
    assert len(store.read("a", "market")) == 3
    assert store.read("a", "market_nights")["median"].to_list() == [100]

    blocks.write_text(f"block_id,night,rooms\nChoir,{NIGHT},many\n")
    failed = direct(cli, config, as_of=NEXT_DAY)
    assert failed.status == 2
    assert "blocks.csv, row 2: 'many'" in " ".join((failed.out + failed.err).split())
    assert blocked() == 5
