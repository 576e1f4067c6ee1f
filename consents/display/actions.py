"""What each audit action is called: on the audit page, and in the history that staff see."""

from typing import NamedTuple

from consents.audit import Action

from . import wording


class Words(NamedTuple):
    label: str
    in_history: str = ""  # If it needs more than the label.


_WORDS: dict[str, Words] = {
    Action.GRANTED: Words("Consent given"),
    Action.AMENDED: Words("Consent amended"),
    Action.RENEWED: Words("Consent renewed"),
    Action.REVOKED_ELSEWHERE: Words(
        "Revoked elsewhere", "Revoked outside this dashboard, for example at the institution"
    ),
    Action.EXPIRED: Words("Consent expired"),
    Action.UNLISTED: Words("No longer listed by Fiskil"),
    Action.RELISTED: Words("Listed by Fiskil again"),
    Action.SETTLED: Words(
        "Marked as ended by staff", "Marked as ended by staff, as our data provider no longer lists it"
    ),
    Action.ELECTED: Words("Asked for deletion", "Asked for the data to be deleted"),
    Action.ELECTION_CANCELLED: Words(
        "Cancelled a request for deletion", "Cancelled the request to delete the data"
    ),
    Action.ELECTION_REPEATED: Words("Asked again for deletion", "Asked again for the data to be deleted"),
    Action.ELECTION_PASSED_ON: Words(
        "Request for deletion passed on", "Request for deletion passed on to the app"
    ),
    Action.RENEWAL_STARTED: Words("Renewal started"),
    Action.RENEWAL_FAILED: Words("Renewal not completed"),
    Action.CONNECTION_STARTED: Words("Connection started"),
    Action.CONNECTION_FAILED: Words("Connection not completed"),
    Action.REVOCATION_REQUESTED: Words("Asked to stop sharing"),
    Action.REVOCATION_CONFIRMED: Words("Revocation confirmed", "Confirmed that sharing has stopped"),
    Action.REVOCATION_FAILED: Words("Revocation not confirmed", "Not confirmed by Fiskil"),
    Action.REVOCATION_REPEATED: Words(
        "Asked again to stop sharing", "Asked to stop sharing, after it had ended or been asked for"
    ),
    Action.DELETION_ELECTED: Words("Deletion added to a revocation", "Asked for the data to be deleted"),
    Action.REVOCATION_RETRIED: Words("Revocation retried"),
    Action.REVOCATION_CLOSED: Words(
        "Revocation closed by staff", "Closed by staff, as our data provider could not confirm it"
    ),
    Action.REVOCATION_REOPENED: Words(
        "Revocation reopened", "Listed by our data provider again, so we are repeating the request to stop"
    ),
    Action.REVOCATION_PASSED_ON: Words("Revocation passed on"),
    Action.REVOCATION_HELD: Words(
        "Request to stop kept for a check",
        "Asked to stop sharing, when our records showed that it had already ended",
    ),
    Action.REVOCATION_SUPERSEDED: Words(
        "Revocation overtaken by new consent",
        "Agreed to share again before the request to stop was confirmed",
    ),
    Action.REQUEST_LEFT_OUT: Words(
        "Left out of a request", "Left out of a request that came before their latest choice"
    ),
    Action.BULK_UPLOADED: Words("Bulk file uploaded"),
    Action.BULK_DISCARDED: Words("Bulk file discarded"),
    Action.BULK_CONFIRMED: Words("Bulk revocation confirmed"),
    Action.BULK_STOPPED: Words("Bulk revocation stopped"),
    Action.BULK_FINISHED: Words("Bulk revocation finished"),
    Action.BULK_EXPORTED: Words("Bulk result downloaded"),
    Action.EMAIL_SENT: Words("Email sent"),
    Action.EMAIL_FAILED: Words("Email not delivered"),
    Action.EMAIL_DROPPED: Words("Email not sent"),
    Action.REMINDER_PASSED_ON: Words("Expiry reminder passed to the host"),
    Action.EVENT_FAILED: Words("Event not delivered to the host"),
    Action.EVENT_DROPPED: Words("Event dropped"),
    Action.DELIVERY_RETRIED: Words("Message sent again"),
    Action.DELIVERY_DISMISSED: Words("Message dismissed"),
    Action.CUSTOMER_VIEWED: Words("Customer page opened"),
    Action.CUSTOMER_RECORD: Words("Printable record opened"),
    Action.VIEWED_AS_CUSTOMER: Words("Viewed as the customer"),
    Action.LINK_MADE: Words("Sign-in link made by staff"),
    Action.FORGOTTEN: Words("Customer forgotten", "Email, name and account IDs erased"),
    Action.DISPOSAL_OPENED: Words("Disposal opened"),
    Action.DISPOSAL_REPORTED: Words("Disposal reported", "The app reported what it did with the data"),
    Action.DISPOSAL_REOPENED: Words("Disposal due again", "Disposal due again, as deletion was asked for"),
    Action.DISPOSAL_PUT_ON_HOLD: Words("Disposal put on hold"),
    Action.DISPOSAL_TAKEN_OFF_HOLD: Words("Disposal taken off hold"),
    Action.DISPOSAL_BROUGHT_FORWARD: Words(
        "Disposal brought forward", "Disposal due sooner, as the request was received earlier"
    ),
    Action.DISPOSAL_CANCELLED: Words("Disposal cancelled"),
    Action.DISPOSALS_EXPORTED: Words("Disposal list exported"),
    Action.EXPIRY_ACCEPTED: Words("Disposal released by staff"),
    Action.PAUSED: Words("Sending paused"),
    Action.RESUMED: Words("Sending resumed"),
    Action.CHANGES_HELD: Words("Mass change held back"),
    Action.CHANGES_ACCEPTED: Words("Mass change accepted"),
    Action.COLLECTIONS_ARCHIVED: Words("Collections archived"),
    Action.EXPORTED: Words("Audit rows exported"),
    Action.TRIGGERS_RESTORED: Words("Audit triggers restored"),
    Action.STAFF_SIGNED_IN: Words("Signed in"),
    Action.STAFF_SIGN_IN_FAILED: Words("Sign-in refused"),
    Action.STAFF_ADDED: Words("Staff account added"),
    Action.STAFF_LINKED: Words("Linked to single sign-on"),
    Action.STAFF_LINK_ALLOWED: Words("Link to single sign-on allowed"),
    Action.STAFF_UNLINKED: Words("Unlinked from single sign-on"),
    Action.STAFF_CHANGED: Words("Staff account changed"),
    Action.STAFF_PASSWORD_CHANGED: Words("Password changed"),
    Action.STAFF_MFA_CHANGED: Words("Second factor changed"),
    Action.STAFF_MFA_RESET: Words("Second factor reset"),
}


def words_for(action: str) -> Words:
    """A row from another version may name an action that this one lacks. That reads as its code does."""
    words = _WORDS.get(action) or Words(wording.readable(action))
    return words._replace(in_history=words.in_history or words.label)
