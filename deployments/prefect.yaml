# The nightly and backfill deployments, for a Prefect work pool. See docs/guides/operations.md.
#
#   export HOTELRM_CONFIG=/etc/hotelrm/hotelrm.toml    # where the workers find it
#   prefect work-pool create hotelrm --type process
#   prefect --no-prompt deploy --prefect-file deployments/prefect.yaml --all
#   prefect worker start --pool hotelrm
name: hotelrm

# The workers have hotelrm installed, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

deployments:
  - name: hotelrm
    entrypoint: hotelrm.flows.nightly.nightly
    parameters:
      config: "{{ $HOTELRM_CONFIG }}"
    work_pool:
      name: hotelrm
    schedules:
      # Hotels in several time zones need one entry for each zone, each with its own
      #   parameters: { hotels: [resort, city] }
      - cron: "0 4 * * *"
        timezone: UTC

  - name: hotelrm
    entrypoint: hotelrm.flows.backfill.backfill
    parameters:
      config: "{{ $HOTELRM_CONFIG }}"
    work_pool:
      name: hotelrm
