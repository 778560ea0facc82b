# Tell a person of a night that failed or did not run. See docs/guides/operations.md.
#
# Put the id of a notification block (`prefect block ls`) in place of BLOCK_ID, then:
#   prefect automation create --from-file deployments/automations.yaml
automations:
  - name: hotelrm failed
    trigger:
      type: event
      posture: Reactive
      expect: [prefect.flow-run.Failed, prefect.flow-run.Crashed, prefect.flow-run.TimedOut]
      match_related: &nightly
        prefect.resource.role: flow
        prefect.resource.name: hotelrm-nightly
    actions:
      - type: send-notification
        block_document_id: &block BLOCK_ID
        subject: The nightly hotelrm run failed
        body: "{{ flow_run.state.message }}"

  - name: hotelrm missed
    trigger:
      type: event
      posture: Proactive
      after: [prefect.flow-run.Completed]
      expect: [prefect.flow-run.Completed]
      match_related: *nightly
      for_each: ["related:deployment:prefect.resource.id"]
      within: 93600  # 26 hours: a day, a change of the clocks, and a slow run
    actions:
      - type: send-notification
        block_document_id: *block
        subject: hotelrm missed a night
        body: No nightly run has completed for 26 hours, so the published plan is growing old.
