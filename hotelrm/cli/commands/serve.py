"""``hotelrm serve``."""

from typing import Annotated

import typer

from hotelrm.cli.commands.run import DEFAULT_CONFIG, ConfigPath


def serve(
    config: ConfigPath = DEFAULT_CONFIG,
    name: Annotated[
        str, typer.Option(help="The deployments' name. Each config on a server needs its own.")
    ] = "hotelrm",
    port: Annotated[
        int,
        typer.Option(
            min=1,
            max=65535,
            help="The port of its own Prefect server, if PREFECT_API_URL is unset.",
        ),
    ] = 4200,
) -> None:
    """Plan each hotel on its schedule, through Prefect, until stopped."""
    from hotelrm.flows.session import prefect_api
    from hotelrm.settings.config import load_config

    hotels = load_config(config).hotels
    with prefect_api(port=port, quiet=False) as url:
        from hotelrm.flows.schedule import serve_config

        serve_config(config, hotels, name, url)
