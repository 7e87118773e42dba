rule_files: [../alerts.yml]
evaluation_interval: 30s
tests:
  - name: two healthy groups, each with a leader
    interval: 30s
    input_series:
      - {series: 'wanderlock_holding{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_holding{job="lock", group="blue", instance="b"}', values: 1x20}
      - {series: 'wanderlock_candidate{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_can_grant{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_can_grant{job="lock", group="blue", instance="b"}', values: 1x20}
      - {series: 'wanderlock_clock_skew_seconds{job="lock", group="red", instance="a"}', values: 0.4x20}
      - {series: 'wanderlock_timeout_seconds{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_certificate_expiry_timestamp_seconds{job="lock", group="red", instance="a"}', values: 9000000x20}
      - {series: 'wanderlock_tokens_created_total{job="lock", group="red", instance="a"}', values: 1x20}
    promql_expr_test:
      - expr: count by (alertname, group) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples: []

  - name: every member of one group is down
    interval: 30s
    input_series:
      - {series: 'wanderlock_can_grant{job="lock", group="red", instance="a"}', values: 1 1 stale}
      - {series: 'wanderlock_can_grant{job="lock", group="red", instance="b"}', values: 0 1 stale}
      - {series: 'wanderlock_can_grant{job="lock", group="blue", instance="c"}', values: 1x20}
    promql_expr_test:
      - expr: count by (alertname, group) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - {labels: '{alertname="WanderlockGroupDown", group="red"}', value: 1}

  - name: no majority in one group, and a member cut off in another
    interval: 30s
    input_series:
      - {series: 'wanderlock_can_grant{job="lock", group="red", instance="a"}', values: 0x20}
      - {series: 'wanderlock_can_grant{job="lock", group="blue", instance="b"}', values: 0x20}
      - {series: 'wanderlock_can_grant{job="lock", group="blue", instance="c"}', values: 1x20}
    promql_expr_test:
      - expr: count by (alertname, group) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - {labels: '{alertname="WanderlockCannotGrant", group="red"}', value: 1}
          - {labels: '{alertname="WanderlockMemberCutOff", group="blue"}', value: 1}

  - name: no leader matters only where one is wanted
    interval: 30s
    input_series:
      - {series: 'wanderlock_holding{job="lock", group="red", instance="a"}', values: 0x20}
      - {series: 'wanderlock_candidate{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_holding{job="lock", group="blue", instance="b"}', values: 0x20}
      - {series: 'wanderlock_candidate{job="lock", group="blue", instance="b"}', values: 0x20}
    promql_expr_test:
      - expr: count by (alertname, group) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - {labels: '{alertname="WanderlockNoLeader", group="red"}', value: 1}

  - name: two leaders that stay, and a lead that changes hands
    interval: 30s
    input_series:
      - {series: 'wanderlock_holding{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_holding{job="lock", group="red", instance="b"}', values: 1x20}
      - {series: 'wanderlock_hold_seconds_count{job="lock", group="red", instance="a"}', values: 3x20}
      - {series: 'wanderlock_holding{job="lock", group="blue", instance="c"}', values: 1x20}
      - {series: 'wanderlock_holding{job="lock", group="blue", instance="d"}', values: 1x20}
      - {series: 'wanderlock_hold_seconds_count{job="lock", group="blue", instance="c"}', values: 0+9x20}
    promql_expr_test:
      - expr: count by (alertname, group) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - {labels: '{alertname="WanderlockTwoLeaders", group="red"}', value: 1}

  - name: what needs a person
    interval: 30s
    input_series:
      - {series: 'wanderlock_group_fault{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_members_unreachable{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_peers_sick{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_tokens_created_total{job="lock", group="red", instance="a"}', values: 0+1x20}
      - {series: 'wanderlock_clock_skew_seconds{job="lock", group="red", instance="a"}', values: 0.6x20}
      - {series: 'wanderlock_timeout_seconds{job="lock", group="red", instance="a"}', values: 1x20}
      - {series: 'wanderlock_certificate_expiry_timestamp_seconds{job="lock", group="red", instance="a"}', values: 1000000x20}
    promql_expr_test:
      - expr: count by (alertname, group) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="WanderlockGroupFault", group="red"}', value: 1}
          - {labels: '{alertname="WanderlockMemberMissing", group="red"}', value: 1}
          - {labels: '{alertname="WanderlockSickLink", group="red"}', value: 1}
          - {labels: '{alertname="WanderlockTokensLost", group="red"}', value: 1}
          - {labels: '{alertname="WanderlockClockSkew", group="red"}', value: 1}
          - {labels: '{alertname="WanderlockCertificateExpiring", group="red"}', value: 1}
