import uuid

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Staff",
            fields=[
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("email", models.EmailField(max_length=254, unique=True)),
                (
                    "role",
                    models.CharField(
                        choices=[("viewer", "Viewer"), ("operator", "Operator"), ("admin", "Admin")],
                        max_length=10,
                    ),
                ),
                ("is_active", models.BooleanField(default=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ConsumerSession",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("end_user_ids", models.JSONField()),
                ("started_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("active_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="EndUser",
            fields=[
                ("id", models.TextField(primary_key=True, serialize=False)),
                ("public_id", models.UUIDField(default=uuid.uuid4, unique=True)),
                ("email", models.TextField(db_index=True)),
                ("listed_email", models.TextField()),
                ("name", models.TextField()),
                ("checked_at", models.DateTimeField(null=True)),
                ("check_failed", models.BooleanField(default=False)),
                ("unreadable_rows", models.PositiveIntegerField(default=0)),
                ("last_visit_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Installation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_ran_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("worker_seen_at", models.DateTimeField(null=True)),
                ("synced_at", models.DateTimeField(null=True)),
                ("synced_rows", models.PositiveIntegerField(default=0)),
                ("unreadable_rows", models.PositiveIntegerField(default=0)),
                ("vanished", models.PositiveIntegerField(default=0)),
                ("verified_at", models.DateTimeField(null=True)),
                ("verified_rows", models.PositiveBigIntegerField(default=0)),
                ("verified_head", models.TextField(default="")),
                ("verification_problem", models.TextField(default="")),
            ],
        ),
        migrations.CreateModel(
            name="Ticket",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("end_user_ids", models.JSONField(default=list)),
                ("expires_at", models.DateTimeField(db_index=True)),
                ("spent", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="WebhookDelivery",
            fields=[
                ("message_id", models.TextField(primary_key=True, serialize=False)),
                ("received_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                ("seq", models.BigIntegerField(primary_key=True, serialize=False)),
                ("at", models.DateTimeField()),
                ("occurred_at", models.DateTimeField()),
                ("action", models.TextField()),
                ("outcome", models.TextField()),
                ("actor_kind", models.TextField()),
                ("actor", models.TextField()),
                ("channel", models.TextField()),
                ("end_user_id", models.TextField()),
                ("arrangement_id", models.TextField()),
                ("institution", models.TextField()),
                ("consent_id", models.TextField()),
                ("revocation", models.TextField()),
                ("reference", models.TextField()),
                ("reason", models.TextField()),
                ("client_address", models.TextField()),
                ("fiskil_error_id", models.TextField()),
                ("details", models.TextField()),
                ("hash_version", models.PositiveSmallIntegerField()),
                ("previous_hash", models.CharField(max_length=64)),
                ("hash", models.CharField(max_length=64)),
            ],
            options={
                "db_table": "consents_audit",
                "indexes": [
                    models.Index(fields=["at", "seq"], name="audit_time"),
                    models.Index(fields=["end_user_id", "at", "seq"], name="audit_end_user"),
                    models.Index(fields=["actor", "at", "seq"], name="audit_actor"),
                    models.Index(fields=["actor", "action", "at", "seq"], name="audit_actor_action"),
                    models.Index(fields=["actor", "outcome", "at", "seq"], name="audit_actor_outcome"),
                    models.Index(fields=["action", "at", "seq"], name="audit_action"),
                    models.Index(fields=["outcome", "at", "seq"], name="audit_outcome"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Consent",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("arrangement_id", models.TextField()),
                ("active", models.BooleanField()),
                ("account_ids", models.JSONField(default=list)),
                ("app_logo", models.TextField()),
                ("app_name", models.TextField()),
                ("created_at", models.DateTimeField(null=True)),
                ("duration", models.PositiveIntegerField(null=True)),
                ("end_user_email", models.TextField()),
                ("expires_at", models.DateTimeField(null=True)),
                ("institution_id", models.TextField()),
                ("institution_logo", models.TextField()),
                ("institution_name", models.TextField()),
                ("institution_type", models.TextField()),
                ("last_accessed", models.DateTimeField(null=True)),
                ("last_consent", models.DateTimeField(null=True)),
                ("permissions", models.JSONField(default=list)),
                ("termination_reason", models.TextField()),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("current", "Current"),
                            ("revoking", "Revoking"),
                            ("revoked", "Revoked"),
                            ("expired", "Expired"),
                        ],
                        max_length=10,
                    ),
                ),
                ("changed_at", models.DateTimeField()),
                ("inactive_seen_at", models.DateTimeField(null=True)),
                ("unlisted_since", models.DateTimeField(null=True)),
                ("quiet_since", models.DateTimeField()),
                ("reminded_at", models.DateTimeField(null=True)),
                ("remind_at", models.DateTimeField(null=True)),
                (
                    "end_user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="consents",
                        to="consents.enduser",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FiskilCalls",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("operation", models.TextField()),
                ("outcome", models.TextField()),
                ("within_seconds", models.TextField()),
                ("count", models.PositiveBigIntegerField(default=0)),
                ("seconds", models.FloatField(default=0)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("operation", "outcome", "within_seconds"), name="one_bucket"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("revoke", "Revoke"),
                            ("refresh", "Refresh"),
                            ("webhook", "Webhook"),
                            ("expire", "Expire"),
                            ("event", "Event"),
                            ("mail", "Mail"),
                            ("sign_in_link", "Sign In Link"),
                            ("reconcile", "Reconcile"),
                            ("count", "Count"),
                            ("tidy", "Tidy"),
                        ],
                        max_length=16,
                    ),
                ),
                ("key", models.TextField()),
                ("payload", models.JSONField(default=dict)),
                ("lane", models.TextField(default="")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("run_at", models.DateTimeField(default=django.utils.timezone.now, null=True)),
                ("leased_until", models.DateTimeField(null=True)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("last_error", models.TextField(default="")),
            ],
            options={
                "indexes": [
                    models.Index(fields=["kind", "run_at"], name="job_due"),
                    models.Index(fields=["lane", "id"], name="job_lane"),
                ],
                "constraints": [models.UniqueConstraint(fields=("kind", "key"), name="one_job")],
            },
        ),
        migrations.CreateModel(
            name="Revocation",
            fields=[
                ("reference", models.CharField(max_length=16, primary_key=True, serialize=False)),
                ("superseded", models.BooleanField(default=False)),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Open"), ("confirmed", "Confirmed"), ("closed", "Closed")],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("actor_kind", models.CharField(max_length=10)),
                ("actor", models.TextField()),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("web", "Dashboard"),
                            ("embed", "Embedded dashboard"),
                            ("api", "API"),
                            ("phone", "Phone"),
                            ("email", "Email"),
                            ("letter", "Letter"),
                            ("chat", "Chat"),
                            ("in_person", "In person"),
                            ("other", "Other"),
                        ],
                        max_length=10,
                    ),
                ),
                ("received_at", models.DateTimeField()),
                ("requested_at", models.DateTimeField()),
                ("due_on", models.DateField(null=True)),
                ("delete_data", models.BooleanField()),
                ("staff_reference", models.TextField()),
                ("note", models.TextField()),
                ("settled_at", models.DateTimeField(null=True)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("last_error", models.TextField()),
                ("last_error_id", models.TextField()),
                ("end_user_unknown", models.BooleanField(default=False)),
                (
                    "consent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revocations",
                        to="consents.consent",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="consent",
            name="revocation",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="consents.revocation",
            ),
        ),
        migrations.CreateModel(
            name="Collection",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.TextField()),
                ("first_at", models.DateTimeField()),
                ("last_at", models.DateTimeField()),
                (
                    "consent",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="collections",
                        to="consents.consent",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("consent", "kind"), name="one_collection")],
            },
        ),
        migrations.AddIndex(
            model_name="revocation",
            index=models.Index(fields=["state", "received_at"], name="revocation_queue"),
        ),
        migrations.AddIndex(
            model_name="revocation",
            index=models.Index(fields=["staff_reference"], name="revocation_staff_reference"),
        ),
        migrations.AddConstraint(
            model_name="revocation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded", False)), fields=("consent",), name="one_revocation"
            ),
        ),
        migrations.AddIndex(
            model_name="consent",
            index=models.Index(fields=["arrangement_id"], name="consent_arrangement"),
        ),
        migrations.AddIndex(
            model_name="consent",
            index=models.Index(fields=["standing", "expires_at", "id"], name="consent_expiry"),
        ),
        migrations.AddIndex(
            model_name="consent",
            index=models.Index(fields=["standing", "quiet_since"], name="consent_notice"),
        ),
        migrations.AddIndex(
            model_name="consent",
            index=models.Index(fields=["standing", "remind_at"], name="consent_reminder"),
        ),
        migrations.AddConstraint(
            model_name="consent",
            constraint=models.UniqueConstraint(
                fields=("end_user", "arrangement_id", "institution_id"), name="one_consent"
            ),
        ),
    ]
