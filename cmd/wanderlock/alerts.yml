# Alerts for Prometheus, on the metrics of "wanderlock serve --http". A group is the members that have the
# same labels namespace, job and group, so one Prometheus can watch many.
groups:
  - name: wanderlock
    rules:
      # A sum over no members is no value, and never 0. So this looks for a group that was there in the last day.
      - alert: WanderlockGroupDown
        expr: >-
          max by (namespace, job, group) (max_over_time(wanderlock_can_grant[1d])) >= 0
          unless on (namespace, job, group) wanderlock_can_grant
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No member of the group {{ $labels.group }} answers."}
      - alert: WanderlockCannotGrant
        expr: max by (namespace, job, group) (wanderlock_can_grant) == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "The group {{ $labels.group }} has no majority or no token, and grants nothing."}
      - alert: WanderlockNoLeader
        expr: >-
          sum by (namespace, job, group) (wanderlock_holding) == 0
          and on (namespace, job, group) wanderlock_candidate == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Nobody leads the group {{ $labels.group }}, though a member wants to."}
      # Members are scraped at different moments, so a lead that keeps changing hands proves nothing.
      - alert: WanderlockTwoLeaders
        expr: >-
          sum by (namespace, job, group) (wanderlock_holding) > 1
          unless on (namespace, job, group) changes(wanderlock_hold_seconds_count[1m]) > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The group {{ $labels.group }} has several leaders: it is split, and has no voters."}
      - alert: WanderlockGroupFault
        expr: wanderlock_group_fault == 1
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} has seen a namesake, too many members, or a member that no links lead to."}
      - alert: WanderlockMemberCutOff
        expr: >-
          wanderlock_can_grant == 0
          and on (namespace, job, group) wanderlock_can_grant == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot grant, though others of its group can."}
      - alert: WanderlockMemberMissing
        expr: min by (namespace, job, group) (wanderlock_members_unreachable) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A voter or a named peer of the group {{ $labels.group }} is out of reach."}
      - alert: WanderlockSickLink
        expr: wanderlock_peers_sick > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has a link that is slow or lossy."}
      - alert: WanderlockTokensLost
        expr: sum by (namespace, job, group) (increase(wanderlock_tokens_created_total[1h])) > 3
        labels: {severity: warning}
        annotations: {summary: "The group {{ $labels.group }} keeps losing its token. If no member has died, the timeout is too short."}
      - alert: WanderlockClockSkew
        expr: wanderlock_clock_skew_seconds > wanderlock_timeout_seconds / 2
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The clocks of {{ $labels.instance }} and of a neighbour differ by more than half the timeout."}
      - alert: WanderlockCertificateExpiring
        expr: wanderlock_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations: {summary: "The certificate of {{ $labels.instance }}, or its authority, expires within 14 days."}
