from allauth.account import views as account
from django.urls import URLPattern, URLResolver, include, path, re_path

from . import (
    audit_log,
    customer_requests,
    customers,
    disposals,
    follow_up,
    forgetting,
    home,
    revoking,
    sending,
)
from .accounts import single_sign_on, team
from .reports import pages as reports

_console: list[URLPattern | URLResolver] = [
    path("", home.home, name="home"),
    path("sending/pause/", sending.pause, name="pause"),
    path("sending/resume/", sending.resume, name="resume"),
    path("sending/accept-changes/", sending.accept_changes, name="accept_changes"),
    path("consents/", home.consents, name="consents"),
    path("consents/<uuid:consent_id>/settle/", follow_up.settle, name="settle"),
    path("customers/", customers.find, name="search"),
    path("customers/<uuid:public_id>/", customers.customer, name="customer"),
    path("customers/<uuid:public_id>/record/", customers.record, name="record"),
    path("customers/<uuid:public_id>/record/collections/", customers.collections, name="other_collections"),
    path(
        "customers/<uuid:public_id>/consents/<uuid:consent_id>/collections/",
        customers.collections,
        name="collections",
    ),
    path("customers/<uuid:public_id>/forget/", forgetting.forget, name="forget"),
    path("customers/<uuid:public_id>/request/", customer_requests.record, name="request"),
    path("customers/<uuid:public_id>/revoke/", revoking.revoke, name="revoke"),
    path("customers/<uuid:public_id>/outcomes/", revoking.outcomes, name="outcomes"),
    path("revocations/<slug:reference>/retry/", follow_up.retry, name="retry"),
    path("revocations/<slug:reference>/close/", follow_up.close, name="close"),
    path("deliveries/", follow_up.deliveries, name="deliveries"),
    path("deliveries/send-again/", follow_up.send_all_again, name="send_all_again"),
    path("deliveries/<int:job_id>/send-again/", follow_up.send_again, name="send_again"),
    path("deliveries/<int:job_id>/dismiss/", follow_up.dismiss, name="dismiss"),
    path("reports/", reports.page, name="reports"),
    path("reports/progress/", reports.progress, name="report_progress"),
    path("reports/again/", reports.again, name="report_again"),
    path("reports/summary.csv", reports.summary_csv, name="report_csv"),
    path("reports/disposals.csv", reports.disposals_csv, name="report_disposals"),
    path("reports/disposals.xlsx", reports.disposals_xlsx, name="report_disposals_xlsx"),
    path("consents/<uuid:consent_id>/deletion/", disposals.election, name="election"),
    path("consents/<uuid:consent_id>/deletion/passed-on/", disposals.passed_on, name="passed_on"),
    path("disposals/", disposals.queue, name="disposals"),
    path("disposals/<uuid:disposal_id>/", disposals.report, name="disposal"),
    path("disposals/<uuid:disposal_id>/release/", disposals.release, name="release_disposal"),
    path("bulk/", include("consents.views.staff.bulk.urls")),
    path("audit/", audit_log.page, name="audit"),
    re_path(r"^audit/export\.(?P<file_format>csv|jsonl|xlsx)$", audit_log.download, name="export"),
    path("team/", team.team, name="team"),
    path("team/<uuid:staff_id>/", team.member, name="member"),
    path("team/<uuid:staff_id>/reset-second-factor/", team.reset_second_factor, name="reset_second_factor"),
    path("team/<uuid:staff_id>/unlink/", team.unlink, name="unlink"),
    path("team/<uuid:staff_id>/allow-link/", team.allow_link, name="allow_link"),
    path("sso/", single_sign_on.start, name="sso"),
    path("sso/callback/", single_sign_on.callback, name="sso_callback"),
]

urlpatterns = [
    path("", include((_console, "staff"))),
    # allauth's own list would add sign-up, password reset by email and changing one's address.
    path("sign-in/", single_sign_on.sign_in_page, name="account_login"),
    path("sign-out/", account.logout, name="account_logout"),
    path("inactive/", account.account_inactive, name="account_inactive"),
    path("reauthenticate/", account.reauthenticate, name="account_reauthenticate"),
    path("password/", account.password_change, name="account_change_password"),
    path("second-factor/", include("allauth.mfa.urls")),
]
