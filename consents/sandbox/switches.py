"""Every way in which the stand-in can differ. Nobody knows which settings match the real Fiskil."""

from dataclasses import dataclass, field


@dataclass
class Switches:
    """A rate is a share from 0 to 1, drawn with the stand-in's seeded dice."""

    # Failing.
    latency: float = 0
    # An operation (token, list, revoke, end_users, auth_session, permissions, or * for all) and its fault.
    faults: dict[str, str] = field(default_factory=dict)
    fault_rate: float = 0  # Calls that meet one of `random_faults`.
    random_faults: list[str] = field(default_factory=list)
    hang_seconds: float = 60
    retry_after: str = "1"  # Blank, a 429 has no such header.
    rate_limit: tuple[int, float] | None = None  # So many calls in so many seconds, and then 429.

    # The `Date` of a reply.
    sends_date: bool = True
    clock_ahead: float = 0  # In seconds.

    # Keys.
    sandbox_keys: bool = False  # They work, but are for a team with no data.
    bad_keys_status: int = 401
    keys_may_revoke: bool = True

    # The shape of a list.
    bare_arrays: bool = False
    null_for_empty_list: bool = False
    unknown_end_user_is_404: bool = False
    unknown_end_user_error: str = "end_user_not_found"  # The name of that 404.
    next_link_is_path: bool = False
    default_page_size: int = 100
    max_page_size: int = 1000
    newest_first: bool = False
    ignore_end_user_filter: bool = False
    refuse_whole_list: bool = False
    refuse_all_end_users: bool = False
    whole_list_is_empty: bool = False

    # Which rows a list holds.
    drop_revoked_rows: bool = False
    two_rows_after_renewal: bool = False
    list_lag: float = 0  # A stale reply shows things as they were this many seconds ago.
    stale_rate: float = 1
    missing_row_rate: float = 0

    # What a row holds.
    omitted_fields: list[str] = field(default_factory=list)
    omission_rate: float = 1
    zero_values: bool = False  # An omitted field is written as Go's zero value instead.
    local_nanosecond_times: bool = False
    unreadable_row_rate: float = 0
    permissions_as_scopes: bool = False
    once_off_has_no_duration: bool = False
    rows_follow_email: bool = False  # Otherwise a row keeps the address that it was given with.

    # Where Fiskil's table of permissions differs from ours: a name and its scope. A blank scope drops it.
    permission_scopes: dict[str, str] = field(default_factory=dict)

    # Revoking, renewing and connecting.
    stubborn: list[str] = field(default_factory=list)  # Ids whose DELETE gets a 204 and changes nothing.
    second_delete_is_404: bool = False
    renewal_keeps_email: bool = False
    renews_ended_consents: bool = True
    drops_return_query: bool = False
    anybody_may_connect: bool = False  # Otherwise the end user must exist, as at Fiskil.

    # Webhooks.
    webhook_url: str = ""
    webhook_secret: str = ""
    webhook_id_is_arrangement_id: bool = True
    webhook_loss_rate: float = 0
    webhook_repeat_rate: float = 0
    webhook_delay: float = 0  # Each is late by up to this many seconds, which also reorders them.
    hex_signature: bool = False
