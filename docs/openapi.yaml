openapi: 3.1.0
info:
  title: consentdash
  version: "1"
  description: >-
    The JSON API and the events sent to the host. Paths under /v1/ stand in for Fiskil's own. Every path also works
    with a last slash. Fields may be added.
security:
  - apiKey: []
paths:
  /api/v1/token:
    post:
      operationId: issueToken
      summary: Exchange the API key for a short-lived token
      security: []
      requestBody: &keys
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [client_secret]
              properties:
                client_id: { description: Not checked. }
                client_secret: { type: string, description: CONSENTDASH_API_KEY }
      responses: &tokenResponses
        "200":
          description: A bearer token.
          content:
            application/json:
              schema:
                type: object
                required: [token, expires_in]
                properties: { token: { type: string }, expires_in: { type: integer, description: Seconds. } }
        "400": { $ref: "#/components/responses/Error" }
        "401": { $ref: "#/components/responses/Error" }
        "429": { $ref: "#/components/responses/Error", description: Too many wrong secrets from this address. }
  /api/v1/consent:
    get:
      operationId: listConsents
      summary: List consents
      parameters:
        - { name: end_user_id, in: query, description: Leave it out for everybody's., schema: { $ref: "#/components/schemas/Id" } }
        - { name: active, in: query, schema: { type: boolean } }
        - { name: "page[size]", in: query, description: With v3., schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
        - { name: "page[after]", in: query, description: From links.next., schema: { type: string, format: uuid } }
        - { name: X-Fiskil-Version, in: header, schema: { type: string, enum: [v1, v2, v3], default: v1 } }
      responses: &listResponses
        "200":
          description: A bare array, or with v3 one page.
          headers:
            X-Consentdash-Checked-At: { required: true, description: When Fiskil was asked., schema: { type: string, format: date-time } }
            X-Consentdash-Stale: { description: Present when the copy may be out of date., schema: { type: string, enum: ["true"] } }
            X-Consentdash-Unreadable: { description: Rows of Fiskil's that could not be read., schema: { type: integer } }
          content:
            application/json:
              schema:
                oneOf:
                  - { type: array, items: { $ref: "#/components/schemas/Consent" } }
                  - type: object
                    required: [consents, links]
                    properties:
                      consents: { type: array, items: { $ref: "#/components/schemas/Consent" } }
                      links: { type: object, properties: { next: { type: string }, prev: { type: string } } }
        "400": { $ref: "#/components/responses/Error" }
        "401": { $ref: "#/components/responses/Error" }
        "503": { $ref: "#/components/responses/Error", description: Fiskil cannot be read and there is no copy. }
  /api/v1/consent/{arrangement_id}:
    delete:
      operationId: revokeConsent
      summary: Revoke a consent; safe to repeat
      parameters: &revokeParameters
        - { name: arrangement_id, in: path, required: true, example: example-arrangement, schema: { $ref: "#/components/schemas/Id" } }
        - { name: end_user_id, in: query, schema: { $ref: "#/components/schemas/Id" } }
        - { name: institution_id, in: query, schema: { $ref: "#/components/schemas/Id" } }
        - { name: delete_data, in: query, description: The consumer's deletion election., schema: { type: boolean } }
      responses:
        "202":
          description: Recorded, and still being confirmed. Also given when only our copy says that it has ended.
          content:
            application/json:
              schema:
                type: object
                required: [status, reference]
                properties: { status: { const: revoking }, reference: { type: string } }
        "204": { description: "Confirmed, or already ended." }
        "400": { $ref: "#/components/responses/Error" }
        "401": { $ref: "#/components/responses/Error" }
        "404": { $ref: "#/components/responses/Error", description: Fiskil does not list it either. }
        "409": { $ref: "#/components/responses/Error", description: Several consents have this id. }
        "503": { $ref: "#/components/responses/Error", description: "Try again. Nothing was recorded, unless the message says that we cannot tell." }
  /api/v1/disposals:
    get:
      operationId: listDisposals
      summary: List disposals, the soonest due first
      parameters:
        - { name: state, in: query, description: Leave it out for all. Overdue ones are also due., schema: { type: string, enum: [due, overdue, on_hold, retained, done, cancelled] } }
        - { name: end_user_id, in: query, schema: { $ref: "#/components/schemas/Id" } }
        - { name: "page[size]", in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
        - { name: "page[after]", in: query, description: From links.next., schema: { type: string } }
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                required: [disposals, links]
                properties:
                  disposals: { type: array, items: { $ref: "#/components/schemas/Disposal" } }
                  links: { type: object, properties: { next: { type: string } } }
        "400": { $ref: "#/components/responses/Error" }
        "401": { $ref: "#/components/responses/Error" }
  /api/v1/disposals/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: string, format: uuid } }
    get:
      operationId: getDisposal
      summary: Read one disposal, after asking Fiskil, to check that it is still due before acting
      responses:
        "200": &disposal
          description: The disposal as it now stands.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Disposal" }
        "401": { $ref: "#/components/responses/Error" }
        "404": { $ref: "#/components/responses/Error" }
    post:
      operationId: reportDisposal
      summary: Report what became of the data; safe to repeat
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [outcome]
              properties:
                outcome: { enum: [deleted, deidentified, nothing_held, retained] }
                reason: { type: [string, "null"], maxLength: 2000, description: Needed for retained. }
                review_on: { type: [string, "null"], format: date, description: Needed for retained. From today to ten years ahead. }
                review_date: { type: [string, "null"], format: date, description: Another name for review_on. }
                reference: { type: [string, "null"], maxLength: 200, description: Where your own evidence is. }
      responses:
        "200": *disposal
        "400": { $ref: "#/components/responses/Error" }
        "401": { $ref: "#/components/responses/Error" }
        "404": { $ref: "#/components/responses/Error" }
        "409": { $ref: "#/components/responses/Error", description: "deletion_required, or already_reported." }
  /api/v1/sessions:
    delete:
      operationId: endSessions
      summary: End one person's sessions in every browser
      parameters:
        - { name: end_user_id, in: query, required: true, schema: { $ref: "#/components/schemas/Id" } }
      responses:
        "204": { description: They have no session now. }
        "400": { $ref: "#/components/responses/Error" }
        "401": { $ref: "#/components/responses/Error" }
  /api/v1/end-users/{end_user_id}/forget:
    post:
      operationId: forgetEndUser
      summary: Erase one person's email, name and account ids from the copy; safe to repeat
      parameters:
        - { name: end_user_id, in: path, required: true, schema: { $ref: "#/components/schemas/Id" } }
      responses:
        "204": { description: Erased. They stay erased unless the person gives a new consent. }
        "400": { $ref: "#/components/responses/Error" }
        "401": { $ref: "#/components/responses/Error" }
        "404": { $ref: "#/components/responses/Error", description: The copy holds no such end user. }
        "409": { $ref: "#/components/responses/Error", description: Something of theirs is current or open. }
  /v1/token:
    post:
      operationId: issueTokenAsFiskil
      summary: Exchange the API key for a short-lived token, at Fiskil's path
      security: []
      requestBody: *keys
      responses: *tokenResponses
  /v1/consent:
    get:
      operationId: listConsentsAsFiskil
      summary: List consents, with Fiskil's defaults
      parameters:
        - { name: end_user_id, in: query, description: Leave it out for everybody's., schema: { $ref: "#/components/schemas/Id" } }
        - { name: active, in: query, schema: { type: boolean } }
        - { name: "page[size]", in: query, description: With v3. Capped at 1000., schema: { type: integer, minimum: 1, default: 100 } }
        - { name: "page[after]", in: query, description: From links.next., schema: { type: string } }
        - { name: "page[before]", in: query, description: From links.prev., schema: { type: string } }
        - { name: X-Fiskil-Version, in: header, description: FISKIL_API_VERSION by default., schema: { type: string, enum: [v1, v2, v3] } }
      responses: *listResponses
  /v1/consent/{arrangement_id}:
    delete:
      operationId: revokeConsentAsFiskil
      summary: Revoke a consent, with Fiskil's one answer for success; safe to repeat
      parameters: *revokeParameters
      responses:
        "204":
          description: Confirmed or already ended, unless X-Consentdash-Status says otherwise.
          headers:
            X-Consentdash-Status: { description: "Recorded and still being confirmed, or not listed by Fiskil and passed on to it.", schema: { type: string, enum: [revoking, unknown] } }
            X-Consentdash-Reference: { description: With revoking., schema: { type: string } }
        "400": { $ref: "#/components/responses/Error" }
        "401": { $ref: "#/components/responses/Error" }
        "404": { $ref: "#/components/responses/Error", description: None matches end_user_id or institution_id. }
        "409": { $ref: "#/components/responses/Error", description: Several consents have this id. }
        "503": { $ref: "#/components/responses/Error", description: "Try again. Nothing was recorded, unless the message says that we cannot tell." }
webhooks:
  event:
    post:
      operationId: receiveEvent
      summary: Sent to CONSENTDASH_EVENTS_URL in the Standard Webhooks format
      security: []
      parameters:
        - { name: webhook-id, in: header, required: true, description: The same on every try., schema: { type: string } }
        - { name: webhook-timestamp, in: header, required: true, schema: { type: integer } }
        - { name: webhook-signature, in: header, required: true, schema: { type: string } }
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - $ref: "#/components/schemas/Event"
                - $ref: "#/components/schemas/ExtraEvent"
      responses:
        2XX: { description: "Received, if it comes within 30 seconds. Anything else is retried for three days, and Retry-After is honoured." }
components:
  securitySchemes:
    apiKey: { type: http, scheme: bearer, description: "CONSENTDASH_API_KEY, or a token issued for it" }
  responses:
    Error:
      description: The message names the cause.
      content:
        application/json:
          schema:
            type: object
            required: [id, name, message]
            properties: { id: { type: string }, name: { $ref: "#/components/schemas/ErrorName" }, message: { type: string } }
  schemas:
    Id: { type: string, minLength: 1, description: "Opaque text: not blank, no null character, 800 bytes at most." }
    Time: { type: [string, "null"], format: date-time }
    Texts: { type: array, items: { type: string } }
    Consent:
      type: object
      required: [arrangement_id, active, app_name, app_logo, created_at, duration, end_user_id, end_user_email,
        expires_at, institution_id, institution_name, institution_logo, institution_type, last_accessed, last_consent,
        permissions, termination_reason, account_ids, status, ended_at, ended_at_is_exact, listed, delete_data,
        deletion_elected_at]
      properties:
        arrangement_id: { type: string }
        active: { type: boolean, description: False as soon as a revocation is recorded. }
        app_name: { type: string }
        app_logo: { type: string }
        created_at: { $ref: "#/components/schemas/Time" }
        duration: { type: [integer, "null"], description: Seconds. }
        end_user_id: { type: string }
        end_user_email: { type: string }
        expires_at: { $ref: "#/components/schemas/Time" }
        institution_id: { type: string }
        institution_name: { type: string }
        institution_logo: { type: string }
        institution_type: { type: string }
        last_accessed: { $ref: "#/components/schemas/Time" }
        last_consent: { $ref: "#/components/schemas/Time" }
        permissions: { $ref: "#/components/schemas/Texts" }
        termination_reason: { type: [string, "null"] }
        account_ids: { $ref: "#/components/schemas/Texts" }
        status: { enum: [active, expiring, revoking, revoked, expired] }
        ended_at: { $ref: "#/components/schemas/Time" }
        ended_at_is_exact: { type: [boolean, "null"], description: False means "on or before". }
        listed: { type: boolean, description: False once Fiskil has stopped listing it. }
        delete_data: { type: boolean, description: "Once sharing ends, de-identifying is not enough: by election or by policy." }
        deletion_elected_at: { $ref: "#/components/schemas/Time", description: When the person asked for deletion. }
    Disposal:
      type: object
      required: [id, end_user_id, arrangement_id, institution_id, delete_data, opened_at, due_at, state, outcome,
        reported_at, reason, review_on, reference]
      properties:
        id: { type: string, format: uuid }
        end_user_id: { type: string }
        arrangement_id: { type: string }
        institution_id: { type: string }
        delete_data: { type: boolean, description: "True if de-identifying is not enough: by election, or by the present policy." }
        opened_at: { type: string, format: date-time }
        due_at: { type: string, format: date-time }
        state: { enum: [due, on_hold, retained, done, cancelled], description: Destroy the data only while this is due. }
        outcome: { enum: [deleted, deidentified, nothing_held, retained, null], description: Of the latest report. }
        reported_at: { $ref: "#/components/schemas/Time" }
        reason: { type: [string, "null"] }
        review_on: { type: [string, "null"], format: date }
        reference: { type: [string, "null"] }
    ErrorName:
      enum: [invalid_request, unauthorized, forbidden, not_found, method_not_allowed, ambiguous_arrangement_id,
        deletion_required, already_reported, still_in_use, too_large, too_many_requests, internal_error, unavailable]
    Event:
      description: Answer 2xx to a type that you do not know, because more may be added.
      oneOf:
        - $ref: "#/components/schemas/ConsentGranted"
        - $ref: "#/components/schemas/ConsentAmended"
        - $ref: "#/components/schemas/ConsentRevoked"
        - $ref: "#/components/schemas/ConsentExpired"
        - $ref: "#/components/schemas/Ping"
    ConsentGranted:
      type: object
      required: [type, timestamp, data]
      properties:
        type: { const: consent.granted }
        timestamp: { type: string, format: date-time }
        data: { $ref: "#/components/schemas/AboutConsent" }
    ConsentAmended:
      type: object
      required: [type, timestamp, data]
      properties:
        type: { const: consent.amended }
        timestamp: { type: string, format: date-time }
        data: { $ref: "#/components/schemas/AboutConsent" }
    ConsentRevoked:
      type: object
      required: [type, timestamp, data]
      properties:
        type: { const: consent.revoked }
        timestamp: { type: string, format: date-time }
        data:
          allOf:
            - $ref: "#/components/schemas/AboutEnding"
            - type: object
              required: [requested_by, requested_at, channel, reference]
              properties:
                requested_by: { enum: [consumer, staff, host, elsewhere] }
                requested_at: { $ref: "#/components/schemas/Time", description: When it was received; null for elsewhere. }
                channel: { enum: [web, embed, api, phone, email, letter, chat, in_person, other, null] }
                reference: { type: [string, "null"] }
    ConsentExpired:
      type: object
      required: [type, timestamp, data]
      properties:
        type: { const: consent.expired }
        timestamp: { type: string, format: date-time }
        data: { $ref: "#/components/schemas/AboutEnding" }
    ExtraEvent:
      description: Sent only if `CONSENTDASH_EXTRA_EVENTS` names its type.
      type: object
      required: [type, timestamp, data]
      properties:
        type: { enum: [consent.expiring, deletion.requested, deletion.cancelled] }
        timestamp: { type: string, format: date-time }
        data: { $ref: "#/components/schemas/AboutConsent" }
    Ping:
      description: Sent only by `consentdash doctor --test-event`.
      type: object
      required: [type, timestamp, data]
      properties:
        type: { const: ping }
        timestamp: { type: string, format: date-time }
        data: { type: object }
    AboutConsent:
      type: object
      required: [end_user_id, arrangement_id, institution_id, institution_name, permissions, expires_at]
      properties:
        end_user_id: { type: string }
        arrangement_id: { type: string }
        institution_id: { type: string }
        institution_name: { type: string }
        permissions: { $ref: "#/components/schemas/Texts" }
        expires_at: { $ref: "#/components/schemas/Time" }
        cancelled_disposal_id: { type: string, format: uuid, description: Present if this change cancelled one. }
    AboutEnding:
      allOf:
        - $ref: "#/components/schemas/AboutConsent"
        - type: object
          required: [delete_data, disposal_id]
          properties:
            delete_data: { type: boolean, description: "De-identifying is not enough: by election or by policy." }
            disposal_id: { type: [string, "null"], format: uuid, description: Null if there is none. }
