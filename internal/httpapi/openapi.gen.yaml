openapi: 3.0.3
info:
  title: Stepgate
  version: 1.0.0
  description: |
    A password is enough to read. A sensitive call needs a fresh code from an
    authenticator app, sent on that very request in the `X-2FA` header.

    **Try it.** Open each operation under *The five steps*, fill it in and press *Execute*.

    1. Ask to sign up. The token comes by mail; with `serve --dev`, read it at `GET /dev/mail`.
    2. Create the account with that token. Copy `authToken` into **Authorize**.
    3. Generate a secret, add it to an authenticator app, and confirm it with a code.
       With no app at hand, `stepgate totp SECRET` prints one (after `make run`, it is `.build/stepgate`).
    4. Read the profile. The token is enough.
    5. Set the balance. This takes a code, and each code works once: wait for the next, or add `--next`.

    Every error is an RFC 9457 problem with a stable `code` and a `detail` that says what to do next.
servers:
  - url: http://127.0.0.1:8080
tags:
  - name: The five steps
    description: From an email address to a changed balance.
  - name: Sessions
    description: Signing in and out.
  - name: Factors
    description: The authenticator app, recovery codes and trusted devices.
  - name: Passkeys
    description: Passkeys and security keys. Options and credentials are WebAuthn's JSON forms.
  - name: Approvals
    description: A proof that is tied to one request.
  - name: Phones
    description: Codes by SMS, the weakest factor, and push notifications.
  - name: Account
    description: The password, the address, history and erasure.
  - name: Service
    description: Health and public keys.
security:
  - bearer: []

paths:
  /signup-requests:
    post:
      tags: [The five steps]
      operationId: requestSignup
      summary: 1. Ask to sign up
      description: |
        Mails a one-time token, good for 10 minutes, that replaces any earlier one.
        The answer is the same whether or not the address has an account.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/RequestSignupBody"}
      responses:
        "202": {$ref: "#/components/responses/MailQueued"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /dev/mail:
    get:
      tags: [The five steps]
      operationId: listDevMail
      summary: Read the mail (only with serve --dev)
      description: |
        Lists what this process has mailed to an address, newest first. The route exists
        only under `serve --dev`, and answers only requests made directly to a loopback name.
      security: []
      x-dev-only: true
      x-rate-limit-exempt: true
      parameters:
        - name: to
          in: query
          required: true
          description: The recipient.
          schema: {type: string}
          example: dana@example.com
      responses:
        "200":
          description: The messages.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/DevMailList"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}

  /users:
    post:
      tags: [The five steps]
      operationId: createUser
      summary: 2. Create the account
      description: Spends the mailed token and signs the new user in. A refused password leaves the token unspent.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/CreateUserBody"}
      responses:
        "201": {$ref: "#/components/responses/SignedIn"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/secret:
    post:
      tags: [The five steps]
      operationId: createSecret
      x-enrolment: true
      summary: 3a. Generate a TOTP secret
      description: |
        The secret waits 15 minutes to be confirmed in this session, and replaces any other that is waiting.
        For a first factor, this step needs a sign-in from the last 15 minutes (`reauthentication_required`).

        Once MFA is on, this starts a replacement and needs proof. The old secret works until the new one is confirmed.
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "201":
          description: The secret, in the three forms that authenticator apps take.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Secret"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    delete:
      tags: [Factors]
      operationId: deleteSecret
      summary: Remove the authenticator app
      description: Needs proof. With the last factor, MFA goes off and the recovery codes go too.
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/verify:
    post:
      tags: [The five steps]
      operationId: verifySecret
      x-enrolment: true
      summary: 3b. Confirm the secret with a code
      description: Turns MFA on, spends the code and tells the owner by mail. A first factor comes with ten recovery codes.
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "200":
          description: MFA is on.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Enrolment"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /me:
    get:
      tags: [The five steps]
      operationId: getProfile
      summary: 4. Read the profile and balance
      description: Needs no code.
      responses:
        "200":
          description: The caller's account.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Profile"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    delete:
      tags: [Account]
      operationId: deleteAccount
      summary: Erase the account
      description: Deletes the account and its personal data. Needs a sign-in from the last 15 minutes, and proof once MFA is on.
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /me/balance:
    patch:
      tags: [The five steps]
      operationId: setBalance
      summary: 5. Set the balance, with a code
      description: |
        The model of a sensitive operation: users set their own balance, so it is no payment ledger.

        Without `X-2FA` the answer is 401 `otp_required` with the challenge of RFC 9470.
        Answering it by repeating the request with the header is Stepgate's own extension.
        A request that fails validation spends no code.
      parameters:
        - $ref: "#/components/parameters/Proof"
        - name: Idempotency-Key
          in: header
          description: >-
            Any text that is unique to this change. A repeat gets the first answer and changes
            nothing, although its code is spent. The same key with another sum is a 422.
          schema: {type: string, pattern: '^[ -~]{0,255}$'}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SetBalanceBody"}
      responses:
        "200":
          description: The change is committed.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/SetBalanceResult"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /sessions:
    post:
      tags: [Sessions]
      operationId: signIn
      summary: Sign in
      description: |
        A wrong password and an unknown address get the same answer.

        Under the policies `always` and `optional`, a user with a factor needs `X-2FA` or a `deviceToken`
        too; `otp_required` comes only after a right password. Under `always`, a user with no factor
        gets a token that can only enrol one. Under `STEPGATE_RISK=ask`, a suspicious sign-in needs `X-2FA` under any policy.
      security: []
      parameters:
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SignInBody"}
      responses:
        "201": {$ref: "#/components/responses/SignedIn"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    get:
      tags: [Sessions]
      operationId: listSessions
      summary: List live sessions
      description: Newest first.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of sessions.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/SessionPage"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    delete:
      tags: [Sessions]
      operationId: endOtherSessions
      summary: End all other sessions
      description: This one goes on. Under `STEPGATE_STRICT`, it needs proof.
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /sessions/refresh:
    post:
      tags: [Sessions]
      operationId: refreshSession
      summary: Get new tokens
      description: |
        Each refresh token works once. Presenting it again within 10 seconds still works, for a second tab
        or a lost answer. Presenting it later ends the session, since one of its holders may be a thief.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/RefreshSessionBody"}
      responses:
        "200": {$ref: "#/components/responses/SignedIn"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /sessions/sso/options:
    post:
      tags: [Sessions]
      operationId: beginSSO
      summary: Begin to sign in at a provider
      description: Keep `flow` in the browser, and send the browser to `authorizationUrl`. The flow lasts 10 minutes.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/BeginSSOBody"}
      responses:
        "201":
          description: Where to go.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/SSOOptions"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /sessions/sso:
    post:
      tags: [Sessions]
      operationId: signInWithSSO
      summary: Sign in with a provider's answer
      description: |
        It counts as a right password: after `otp_required`, send the same again with `X-2FA`. Someone new gets an
        account if sign-up is open to their address, the provider vouches for it, and it has none yet.

        With a bearer token, and proof once MFA is on, this links the provider's identity to that account instead.
      security: [{}, {bearer: []}]
      parameters:
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SignInWithSSOBody"}
      responses:
        "200": {$ref: "#/components/responses/Linked"}
        "201": {$ref: "#/components/responses/SignedIn"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /sessions/current:
    delete:
      tags: [Sessions]
      operationId: signOut
      x-enrolment: true
      summary: Sign out
      description: Ends this session, on every replica at once.
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /sessions/{id}:
    delete:
      tags: [Sessions]
      operationId: endSession
      summary: End one session
      description: Takes an id from the list of sessions. Under `STEPGATE_STRICT`, ending another needs proof.
      parameters:
        - $ref: "#/components/parameters/ID"
        - $ref: "#/components/parameters/Proof"
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/secret/qr:
    get:
      tags: [Factors]
      operationId: getSecretQR
      x-enrolment: true
      summary: Show the unconfirmed secret as a QR code
      description: Only the session that generated the secret can see it, and only until it is confirmed.
      responses:
        "200":
          description: The image to scan.
          content:
            image/png:
              schema: {type: string, format: binary}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/recovery-codes:
    post:
      tags: [Factors]
      operationId: createRecoveryCodes
      summary: Replace the recovery codes
      description: Needs proof. The old codes stop working.
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "201":
          description: "Ten codes, shown this once."
          content:
            application/json:
              schema: {$ref: "#/components/schemas/RecoveryCodes"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/devices:
    get:
      tags: [Factors]
      operationId: listDevices
      summary: List trusted devices
      description: Newest first.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of devices.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/DevicePage"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/devices/{id}:
    delete:
      tags: [Factors]
      operationId: revokeDevice
      summary: Stop trusting a device
      description: Its next sign-in needs proof. Its sessions go on.
      parameters:
        - $ref: "#/components/parameters/ID"
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/passkeys/options:
    post:
      tags: [Passkeys]
      operationId: beginAddPasskey
      summary: Begin to add a passkey
      description: |
        Gives a challenge, good for 5 minutes in this session, for `navigator.credentials.create`.
        Needs proof once MFA is on, and a sign-in from the last 15 minutes before that.
      x-enrolment: true
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "201":
          description: The options.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PasskeyOptions"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/passkeys:
    post:
      tags: [Passkeys]
      operationId: addPasskey
      summary: Add the passkey
      description: Turns MFA on and tells the owner by mail. A first factor comes with ten recovery codes.
      x-enrolment: true
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/AddPasskeyBody"}
      responses:
        "201":
          description: The passkey is added.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PasskeyEnrolment"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    get:
      tags: [Passkeys]
      operationId: listPasskeys
      summary: List passkeys
      description: Newest first. An account has at most 20.
      responses:
        "200":
          description: The passkeys.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PasskeyList"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/passkeys/{id}:
    patch:
      tags: [Passkeys]
      operationId: renamePasskey
      summary: Rename a passkey
      description: The name is only a label, so this needs no proof.
      parameters:
        - $ref: "#/components/parameters/ID"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/RenamePasskeyBody"}
      responses:
        "200":
          description: The passkey.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Passkey"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    delete:
      tags: [Passkeys]
      operationId: deletePasskey
      summary: Remove a passkey
      description: Needs proof. With the last factor, MFA goes off and the recovery codes go too.
      parameters:
        - $ref: "#/components/parameters/ID"
        - $ref: "#/components/parameters/Proof"
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /sessions/passkey/options:
    post:
      tags: [Passkeys]
      operationId: beginPasskeySignIn
      summary: Begin to sign in with a passkey
      description: Gives a challenge, good for 5 minutes, for `navigator.credentials.get`.
      security: []
      responses:
        "201":
          description: The options.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PasskeyOptions"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /sessions/passkey:
    post:
      tags: [Passkeys]
      operationId: signInWithPasskey
      summary: Sign in with a passkey
      description: Needs no address or password. The passkey must have verified its user, and meets every policy.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SignInWithPasskeyBody"}
      responses:
        "201": {$ref: "#/components/responses/SignedIn"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/approvals:
    post:
      tags: [Approvals]
      operationId: createApproval
      summary: Describe a request to approve
      description: |
        Confirm the approval within 5 minutes, in this session. If the user has a passkey,
        the answer has options for `navigator.credentials.get`, whose challenge commits to the request.

        Unless the body is given as a hash, the answer also has a link. Once a person has approved it
        there, the request passes once with no `X-2FA`.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/CreateApprovalBody"}
      responses:
        "201":
          description: The approval waits to be confirmed.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Approval"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    get:
      tags: [Approvals]
      operationId: listApprovals
      summary: List the requests that wait for approval
      description: Those of all the account's sessions and callers, newest first. There are at most 50.
      responses:
        "200":
          description: The approvals.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PendingApprovalList"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/approvals/{id}/confirm:
    post:
      tags: [Approvals]
      operationId: confirmApproval
      summary: Confirm the approval
      description: |
        Send a code in `X-2FA` and no body, or a passkey's credential in the body.
        The result goes in `X-2FA` of the described request. It works once, for 2 minutes, in this session.
      parameters:
        - $ref: "#/components/parameters/ID"
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: false
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ConfirmApprovalBody"}
      responses:
        "200":
          description: The approval is confirmed.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/ApprovalToken"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /approval-links/{key}:
    get:
      tags: [Approvals]
      operationId: getApprovalLink
      summary: See what a link asks
      description: The key only names the approval. Reading changes nothing.
      security: []
      parameters:
        - $ref: "#/components/parameters/Key"
      responses:
        "200":
          description: The request, as Stepgate has recorded it.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/ApprovalLink"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /approval-links/{key}/confirm:
    post:
      tags: [Approvals]
      operationId: confirmApprovalLink
      summary: Approve a link's request
      description: |
        Send a code in `X-2FA` and no body, or a passkey's credential in the body. For 2 minutes, the
        same request then passes once, from the session and the network that asked.
      security: []
      parameters:
        - $ref: "#/components/parameters/Key"
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: false
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ConfirmApprovalBody"}
      responses:
        "200": {$ref: "#/components/responses/Decided"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /approval-links/{key}/decline:
    post:
      tags: [Approvals]
      operationId: declineApprovalLink
      summary: Decline a link's request
      description: For 2 minutes, the same request gets `approval_declined`. One that is approved can be declined until it is used. With `notMe`, a used or expired link is accepted too, and keeps its status.
      security: []
      parameters:
        - $ref: "#/components/parameters/Key"
      requestBody:
        required: false
        content:
          application/json:
            schema: {$ref: "#/components/schemas/DeclineApprovalLinkBody"}
      responses:
        "200": {$ref: "#/components/responses/Decided"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /approval-links/{key}/npm:
    get:
      tags: [Approvals]
      operationId: pollApprovalLink
      summary: Wait for a link, as npm does
      description: This is the `doneUrl` of npm's web flow.
      security: []
      parameters:
        - $ref: "#/components/parameters/Key"
      responses:
        "200":
          description: It is approved.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/NpmToken"}
        "202":
          description: It is still pending.
          headers:
            Retry-After: {$ref: "#/components/headers/RetryAfter"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Decision"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/phone:
    post:
      tags: [Phones]
      operationId: addPhone
      x-enrolment: true
      summary: Begin to add a phone number
      description: |
        Sends a code to the number, to be confirmed in this session within 5 minutes. Until then, any earlier number goes on working.
        Needs proof once MFA is on, and a sign-in from the last 15 minutes before that.
      parameters:
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/AddPhoneBody"}
      responses:
        "202": {$ref: "#/components/responses/SMSQueued"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    delete:
      tags: [Phones]
      operationId: deletePhone
      summary: Remove the phone number
      description: Needs proof. With the last factor, MFA goes off and the recovery codes go too.
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/phone/verify:
    post:
      tags: [Phones]
      operationId: verifyPhone
      x-enrolment: true
      summary: Confirm the number with its code
      description: Takes the code in `X-2FA`. Turns MFA on and tells the owner by mail. A first factor comes with ten recovery codes.
      parameters:
        - $ref: "#/components/parameters/Proof"
      responses:
        "200":
          description: MFA is on.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Enrolment"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/phone/codes:
    post:
      tags: [Phones]
      operationId: sendPhoneCode
      summary: Send a code by SMS
      description: |
        The code has 8 digits, goes in `X-2FA`, and works once for 5 minutes. With a bearer token and no body, it is for that session.
        With a link's `key`, no token is needed: the message gives the link's summary, and its code confirms only that link.
        For a sign-in, see `sendSms` there.
      security: [{}, {bearer: []}]
      requestBody:
        required: false
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SendPhoneCodeBody"}
      responses:
        "202": {$ref: "#/components/responses/SMSQueued"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /dev/sms:
    get:
      tags: [Phones]
      operationId: listDevSMS
      summary: Read the text messages (only with serve --dev)
      description: As `GET /dev/mail`, for a phone number.
      security: []
      x-dev-only: true
      x-rate-limit-exempt: true
      parameters:
        - name: to
          in: query
          required: true
          description: The number.
          schema: {type: string}
          example: "+12025550123"
      responses:
        "200":
          description: The messages.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/DevSMSList"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}

  /mfa/push-subscriptions:
    post:
      tags: [Phones]
      operationId: addPushSubscription
      summary: Be notified of requests that wait
      description: |
        Needs proof. A notification only leads to the approval's page, which still takes a factor.
        An endpoint that the account has already is replaced. Past 10, the oldest goes.
      parameters:
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/AddPushSubscriptionBody"}
      responses:
        "201":
          description: The subscription.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PushSubscription"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}
    get:
      tags: [Phones]
      operationId: listPushSubscriptions
      summary: List push subscriptions
      description: Newest first, with the key that a browser needs to subscribe.
      responses:
        "200":
          description: The subscriptions.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PushSubscriptionList"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /mfa/push-subscriptions/{id}:
    delete:
      tags: [Phones]
      operationId: deletePushSubscription
      summary: Stop notifying a device
      description: Needs no proof.
      parameters:
        - $ref: "#/components/parameters/ID"
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /invitations/accept:
    post:
      tags: [Account]
      operationId: acceptInvitation
      summary: Accept an invitation
      description: |
        With no bearer token, this makes an account and signs it in. It need have no password.
        With one, and proof once MFA is on, it links the invitation's caller to that account.
      security: [{}, {bearer: []}]
      parameters:
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/AcceptInvitationBody"}
      responses:
        "200": {$ref: "#/components/responses/Linked"}
        "201": {$ref: "#/components/responses/SignedIn"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /me/password:
    put:
      tags: [Account]
      operationId: changePassword
      summary: Change the password
      description: Needs proof once MFA is on. Ends all other sessions.
      parameters:
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ChangePasswordBody"}
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /password-reset-requests:
    post:
      tags: [Account]
      operationId: requestPasswordReset
      summary: Ask to reset a forgotten password
      description: Mails a one-time token, good for 10 minutes. The answer is the same whether or not the address has an account.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/RequestPasswordResetBody"}
      responses:
        "202": {$ref: "#/components/responses/MailQueued"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /password-resets:
    post:
      tags: [Account]
      operationId: resetPassword
      summary: Reset the password
      description: Spends the mailed token. Ends all sessions, starts none, and keeps every factor.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ResetPasswordBody"}
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /account-freezes:
    post:
      tags: [Account]
      operationId: freezeAccount
      summary: Say that a sign-in was not yours
      description: |
        Spends the token from the mail about a suspicious sign-in. Ends all sessions, voids the password, and undoes any change of address since.
        The account stays frozen until a reset and then, if it has a factor, a sign-in with proof.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/FreezeAccountBody"}
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /me/email-change-requests:
    post:
      tags: [Account]
      operationId: requestEmailChange
      summary: Ask to change the address
      description: |
        Needs the password, and proof once MFA is on. Mails a token to the new address.
        The answer is the same whether or not that address has an account.
      parameters:
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/RequestEmailChangeBody"}
      responses:
        "202": {$ref: "#/components/responses/MailQueued"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "429": {$ref: "#/components/responses/TooManyAttempts"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /me/email:
    post:
      tags: [Account]
      operationId: changeEmail
      summary: Change the address
      description: Spends the token that was mailed to the new address, and tells the old one.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ChangeEmailBody"}
      responses:
        "204": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "413": {$ref: "#/components/responses/RequestTooLarge"}
        "415": {$ref: "#/components/responses/UnsupportedMediaType"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /me/events:
    get:
      tags: [Account]
      operationId: listEvents
      summary: Read the security history
      description: Newest first.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of events.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/EventPage"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /me/balance/changes:
    get:
      tags: [Account]
      operationId: listBalanceChanges
      summary: Read the history of the balance
      description: Newest first.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of changes.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/BalanceChangePage"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "422": {$ref: "#/components/responses/ValidationFailed"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /.well-known/jwks.json:
    get:
      tags: [Service]
      operationId: getKeySet
      summary: Public keys that verify tokens
      description: An RFC 7517 key set. Cache it for at most 5 minutes.
      security: []
      x-rate-limit-exempt: true
      responses:
        "200":
          description: The keys.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/KeySet"}
        "500": {$ref: "#/components/responses/InternalError"}

  /site:
    get:
      tags: [Service]
      operationId: getSite
      summary: What a page needs to know of this service
      description: Its name and look, and which ways in it has.
      security: []
      x-rate-limit-exempt: true
      responses:
        "200":
          description: The settings that concern users.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Site"}
        "500": {$ref: "#/components/responses/InternalError"}

  /healthz:
    get:
      tags: [Service]
      operationId: getHealth
      summary: Is the process alive?
      description: Does not touch the database.
      security: []
      x-rate-limit-exempt: true
      responses:
        "200": {$ref: "#/components/responses/Healthy"}
        "500": {$ref: "#/components/responses/InternalError"}

  /readyz:
    get:
      tags: [Service]
      operationId: getReadiness
      summary: Can the database take a change?
      description: For a load balancer's check.
      security: []
      x-rate-limit-exempt: true
      responses:
        "200": {$ref: "#/components/responses/Healthy"}
        "500": {$ref: "#/components/responses/InternalError"}
        "503": {$ref: "#/components/responses/Unavailable"}

components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      bearerFormat: JWT
      description: The `authToken` from creating the account or signing in.

  parameters:
    Proof:
      name: X-2FA
      in: header
      required: false # so that a missing code meets the challenge, not a validation error
      description: >-
        The six digits that the authenticator app shows, or the eight from an SMS. Spaces are ignored, and text with no digit counts as none.
        A recovery code will do for signing in and for changes to the account, and an approval
        token for those changes and the balance.
      x-go-name: Proof
      schema: {type: string}
    Limit:
      name: limit
      in: query
      description: The most items on the page.
      schema: {type: integer, format: int32, minimum: 1, maximum: 200, default: 50}
    Cursor:
      name: cursor
      in: query
      description: The `nextCursor` of the page before.
      schema: {type: string, pattern: '^[\w-]{0,64}$'}
    ID:
      name: id
      in: path
      required: true
      description: An `id` from the list.
      schema: {type: string, pattern: '^[\w-]{1,64}$'}
      example: 019b3a5e-8d12-7b44-a1c9-6e0f7d3b2c55
    Key:
      name: key
      in: path
      required: true
      description: What follows `#` in an `approveUrl`.
      schema: {type: string, pattern: '^[\w-]{1,64}$'}
      example: Zk3vQ8mTn1Rb7YcXw0LhUa5sJd2GeP9iNo4f

  headers:
    RetryAfter:
      description: Seconds to wait before trying again.
      schema: {type: integer, minimum: 1}
    Challenge:
      description: >-
        `Bearer error="insufficient_user_authentication"` (RFC 9470) when a code or a newer
        sign-in would do; otherwise the challenge of RFC 6750.
      schema: {type: string}

  responses:
    MailQueued:
      description: The mail is on its way.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Success"}
    SMSQueued:
      description: The code is on its way.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Success"}
    Done:
      description: Done.
    SignedIn:
      description: The session's tokens.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Tokens"}
    Decided:
      description: The decision is recorded.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Decision"}
    Linked:
      description: The caller is linked to the account.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Success"}
    Healthy:
      description: "Yes."
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Health"}
    BadRequest:
      description: |
        - `malformed_request`: not one JSON value, duplicate keys, invalid UTF-8, or nested over 32 deep.
        - `invalid_signup_token`, `invalid_reset_token`, `invalid_email_token`, `invalid_invitation`, `invalid_freeze_token`: the mailed token is wrong, expired, replaced or spent.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Bad Request, status: 400, code: malformed_request, detail: Send one JSON value in UTF-8.}
    Unauthorized:
      description: |
        - `invalid_credentials`: wrong password, unknown address, or a passkey or a provider's answer that does not verify.
        - `invalid_token`: the token is missing, bad, expired or revoked.
        - `otp_required`, `otp_invalid`: `X-2FA` is missing, or wrong.
        - `otp_reused`: the code or approval is spent; `Retry-After` says when there can be another.
        - `reauthentication_required`: sign in again first.
      headers:
        WWW-Authenticate: {$ref: "#/components/headers/Challenge"}
        Retry-After: {$ref: "#/components/headers/RetryAfter"}
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Unauthorized, status: 401, code: invalid_token, detail: Sign in again.}
    Forbidden:
      description: |
        - `mfa_not_enabled`: the operation, or the policy `always`, needs a factor and the account has none.
        - `signup_closed`: the operator does not let this address sign up, or become an account's.
        - `approval_declined`: the owner has declined this request on its link.
        - `account_frozen`: the owner has frozen the account. It takes a reset, then a sign-in with proof; a passkey must be older than the suspicious sign-in.
        - `foreign_host`: a development route was not called directly by a loopback name.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Forbidden, status: 403, code: mfa_not_enabled, detail: Enrol a factor first.}
    NotFound:
      description: "`not_found`: there is no such thing, or it is someone else's."
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Not Found, status: 404, code: not_found, detail: See /docs for the routes.}
    Conflict:
      description: |
        - `mfa_already_enabled`: a new secret was asked for without proof.
        - `mfa_secret_missing`: this session has no secret waiting to be confirmed.
        - `passkey_challenge_missing`: this session has not begun to add a passkey.
        - `too_many_passkeys`: the account has 20.
        - `account_exists`: the address, or the caller, has an account already.
        - `approval_closed`: the link has been decided, or has expired.
        - `last_factor`: the policy `always` does not let the last factor go.
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Conflict, status: 409, code: mfa_secret_missing, detail: Generate a secret first.}
    RequestTooLarge:
      description: "`request_too_large`: the body is over 64 KiB."
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Request Entity Too Large, status: 413, code: request_too_large, detail: Send at most 64 KiB.}
    UnsupportedMediaType:
      description: "`unsupported_media_type`: the body is not declared as JSON."
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Unsupported Media Type, status: 415, code: unsupported_media_type, detail: "Add the header Content-Type: application/json."}
    ValidationFailed:
      description: "`validation_failed`: `errors` names each field and its fault."
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example:
            title: Unprocessable Entity
            status: 422
            code: validation_failed
            detail: "Correct the request: email is required."
            errors: [{field: email, detail: is required}]
    TooManyAttempts:
      description: "`too_many_attempts`: a limit on guesses, mail or requests was reached."
      headers:
        Retry-After: {$ref: "#/components/headers/RetryAfter"}
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Too Many Requests, status: 429, code: too_many_attempts, detail: "Wait, then try again."}
    InternalError:
      description: "`internal_error`: a fault in Stepgate. The log has it under the `X-Request-Id` of the response."
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Internal Server Error, status: 500, code: internal_error, detail: Tell the operator.}
    Unavailable:
      description: "`unavailable`: the database is down, the server is saturated, or passkeys, SMS or push are off."
      headers:
        Retry-After: {$ref: "#/components/headers/RetryAfter"}
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          example: {title: Service Unavailable, status: 503, code: unavailable, detail: Try again shortly.}

  schemas:
    Email:
      type: string
      description: Letter case and outer spaces do not matter. At most 254 bytes.
      example: dana@example.com
    Password:
      type: string
      format: password
      maxLength: 1024
      example: plum tractor velvet moon
    ChosenPassword:
      type: string
      format: password
      description: 8 (the operator may ask for more) to 256 characters of any kind. Common passwords are refused.
      example: plum tractor velvet moon
    MailedToken:
      type: string
      description: The 36 characters after `Token:` in the mail.
      example: paste-the-token-from-the-mail-here-0
    Money:
      type: string
      description: A decimal with two places.
      pattern: '^\d{1,18}\.\d{2}$'
      example: "250.00"

    RequestSignupBody:
      type: object
      additionalProperties: false
      required: [email]
      properties:
        email: {$ref: "#/components/schemas/Email"}
    RequestPasswordResetBody:
      type: object
      additionalProperties: false
      required: [email]
      properties:
        email: {$ref: "#/components/schemas/Email"}
    CreateUserBody:
      type: object
      additionalProperties: false
      required: [email, token, password]
      properties:
        email: {$ref: "#/components/schemas/Email"}
        token: {$ref: "#/components/schemas/MailedToken"}
        password: {$ref: "#/components/schemas/ChosenPassword"}
    ResetPasswordBody:
      type: object
      additionalProperties: false
      required: [email, token, password]
      properties:
        email: {$ref: "#/components/schemas/Email"}
        token: {$ref: "#/components/schemas/MailedToken"}
        password: {$ref: "#/components/schemas/ChosenPassword"}
    SignInBody:
      type: object
      additionalProperties: false
      required: [email, password]
      properties:
        email: {$ref: "#/components/schemas/Email"}
        password: {$ref: "#/components/schemas/Password"}
        rememberDevice: {type: boolean, description: "With a proof, ask for a `deviceToken`. The operator must have turned these on.", x-go-type-skip-optional-pointer: true}
        deviceToken: {type: string, description: "From an earlier sign-in. It replaces the proof, never the password.", x-go-type-skip-optional-pointer: true}
        sendSms: {type: boolean, description: "If the answer is `otp_required` and the account has a phone, also send it a code for a sign-in.", x-go-type-skip-optional-pointer: true}
      example: {email: dana@example.com, password: plum tractor velvet moon}
    SetBalanceBody:
      type: object
      additionalProperties: false
      required: [sum]
      properties:
        sum:
          description: >-
            The new balance, not a difference: 0 to 999999999999999999.99, with at most two
            decimal places. It is never rounded. A string keeps it clear of the client's floats.
          oneOf: [{type: string}, {type: number}]
          x-go-type: Amount
      example: {sum: "250.00"}
    RefreshSessionBody:
      type: object
      additionalProperties: false
      required: [refreshToken]
      properties:
        refreshToken: {type: string, example: paste-the-refresh-token-here-0000000}
    ChangePasswordBody:
      type: object
      additionalProperties: false
      required: [currentPassword, newPassword]
      properties:
        currentPassword: {$ref: "#/components/schemas/Password"}
        newPassword: {$ref: "#/components/schemas/ChosenPassword"}
      example: {currentPassword: plum tractor velvet moon, newPassword: fig ladder copper rain}
    RequestEmailChangeBody:
      type: object
      additionalProperties: false
      required: [email, password]
      properties:
        email: {$ref: "#/components/schemas/Email"}
        password: {$ref: "#/components/schemas/Password"}
      example: {email: dana@example.org, password: plum tractor velvet moon}
    ChangeEmailBody:
      type: object
      additionalProperties: false
      required: [token]
      properties:
        token: {$ref: "#/components/schemas/MailedToken"}

    SignInWithPasskeyBody:
      type: object
      additionalProperties: false
      required: [credential]
      properties:
        credential: {$ref: "#/components/schemas/Credential"}
    AddPasskeyBody:
      type: object
      additionalProperties: false
      required: [credential]
      properties:
        name: {$ref: "#/components/schemas/PasskeyName"}
        credential: {$ref: "#/components/schemas/Credential"}
    RenamePasskeyBody:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name: {$ref: "#/components/schemas/PasskeyName"}
    PasskeyName:
      type: string
      description: The user's own label, on one line.
      minLength: 1
      maxLength: 64
      example: Work laptop
    Credential:
      type: object
      description: What `toJSON()` gives on the browser's `PublicKeyCredential`.
      additionalProperties: true
      x-go-type: json.RawMessage
      x-go-type-skip-optional-pointer: true
      example: {id: AQID, rawId: AQID, type: public-key, response: {}}
    CreateApprovalBody:
      type: object
      additionalProperties: false
      required: [method, path]
      description: Give `body` or `bodySha256`, or neither for a request with no body.
      properties:
        method: {type: string, pattern: '^[A-Za-z]{1,16}$'}
        path: {type: string, description: "With its query, exactly as it will be sent.", pattern: '^/[!"$-~]*$', maxLength: 4096}
        body: {type: string, description: "The body as text, exactly as it will be sent."}
        bodySha256: {type: string, description: In hexadecimal., pattern: '^[0-9a-fA-F]{64}$'}
      example: {method: PATCH, path: /me/balance, body: '{"sum": "250.00"}'}
    ConfirmApprovalBody:
      type: object
      additionalProperties: false
      properties:
        credential: {$ref: "#/components/schemas/Credential"}
      example: {}
    DeclineApprovalLinkBody:
      type: object
      additionalProperties: false
      properties:
        notMe: {type: boolean, description: "Also end the session that asked, or bar that outside credential.", x-go-type-skip-optional-pointer: true}
      example: {notMe: false}
    BeginSSOBody:
      type: object
      additionalProperties: false
      required: [provider]
      properties:
        provider: {type: string, description: "A name from `GET /site`.", maxLength: 32}
        redirectUri: {type: string, description: "A page of your own that the provider knows. Without it, `/account`.", pattern: '^[!-~]*$', maxLength: 1024, x-go-type-skip-optional-pointer: true}
      example: {provider: work}
    SignInWithSSOBody:
      type: object
      additionalProperties: false
      description: All but `flow` are from the query with which the provider sent the browser back.
      required: [flow, state, code]
      properties:
        flow: {type: string}
        state: {type: string}
        code: {type: string, maxLength: 4096}
        iss: {type: string, x-go-type-skip-optional-pointer: true}
        sendSms: {type: boolean, description: "If the answer is `otp_required` and the account has a phone, also send it a code for a sign-in.", x-go-type-skip-optional-pointer: true}
      example: {flow: paste-the-flow-here, state: paste-the-state-here, code: paste-the-code-here}
    FreezeAccountBody:
      type: object
      additionalProperties: false
      required: [token]
      properties:
        token: {$ref: "#/components/schemas/MailedToken"}
    AddPhoneBody:
      type: object
      additionalProperties: false
      required: [number]
      properties:
        number: {type: string, description: "A mobile number as `+` and digits, in a country that the operator allows.", maxLength: 32, example: "+12025550123"}
    SendPhoneCodeBody:
      type: object
      additionalProperties: false
      properties:
        key: {type: string, description: "What follows `#` in an `approveUrl`.", pattern: '^[\w-]{1,64}$', x-go-type-skip-optional-pointer: true}
      example: {}
    AddPushSubscriptionBody:
      type: object
      additionalProperties: false
      description: The `endpoint` and `keys` from `toJSON()` on the browser's `PushSubscription`.
      required: [endpoint, keys]
      properties:
        endpoint: {type: string, description: HTTPS on a push service that the operator allows., maxLength: 2048}
        keys: {$ref: "#/components/schemas/PushKeys"}
      example:
        endpoint: https://fcm.googleapis.com/fcm/send/paste-yours-here
        keys: {p256dh: BGnmWnFwt73Tbp17rwvj-5DXr6TQ6ma9pzW_0Sz3c8ft3hbzP9mDAjzq0L0qIClCMytKs_TC3H-rdW4UdoBzdmU, auth: AAECAwQFBgcICQoLDA0ODw}
    PushKeys:
      type: object
      additionalProperties: false
      required: [p256dh, auth]
      properties:
        p256dh: {type: string, description: An uncompressed P-256 point in base64url., maxLength: 128}
        auth: {type: string, description: 16 bytes in base64url., maxLength: 32}
    AcceptInvitationBody:
      type: object
      additionalProperties: false
      required: [token]
      properties:
        token: {$ref: "#/components/schemas/MailedToken"}
        password: {$ref: "#/components/schemas/ChosenPassword"}
      example: {token: paste-the-token-from-the-mail-here-0}

    Success:
      type: object
      required: [success]
      properties:
        success: {type: boolean, example: true}
    Tokens:
      type: object
      required: [authToken, tokenType, expiresIn, refreshToken]
      properties:
        authToken: {type: string, description: "An ES256 JWT, for `Authorization: Bearer`.", example: eyJhbGciOiJFUzI1NiJ9...}
        tokenType: {type: string, description: Always `Bearer`., example: Bearer}
        expiresIn: {type: integer, description: Seconds until `authToken` expires., example: 900}
        refreshToken: {type: string, description: For `POST /sessions/refresh`., example: Zk3vQ8mTn1Rb7YcXw0LhUa5sJd2GeP9iNo4f}
        deviceToken: {type: string, description: Only in answer to `rememberDevice`., x-go-type-skip-optional-pointer: true}
    Secret:
      type: object
      required: [secret, url, qrCode]
      properties:
        secret: {type: string, description: 160 bits in unpadded base32., example: GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ}
        url: {type: string, description: What the QR code holds., example: "otpauth://totp/Stepgate:dana@example.com?issuer=Stepgate&secret=GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"}
        qrCode: {type: string, description: A PNG as a data URI., example: "data:image/png;base64,iVBORw0KGgo..."}
    Enrolment:
      type: object
      required: [success, authToken]
      properties:
        success: {type: boolean, example: true}
        authToken: {type: string, description: A token that says MFA is on. The old one keeps working., example: eyJhbGciOiJFUzI1NiJ9...}
        recoveryCodes: {$ref: "#/components/schemas/RecoveryCodeList"}
    RecoveryCodes:
      type: object
      required: [recoveryCodes]
      properties:
        recoveryCodes: {$ref: "#/components/schemas/RecoveryCodeList"}
    RecoveryCodeList:
      type: array
      description: Ten codes that each work once in place of a lost factor. They are never shown again.
      x-go-type-skip-optional-pointer: true
      items: {type: string, example: 7k2m-9xq4-hd3w-p8zr-5tbn-c6vf}
    Profile:
      type: object
      required: [id, email, balance, mfaEnabled]
      properties:
        id: {type: string, description: Opaque., example: 019b3a5e-7c41-7d0a-9f63-2b8e5c1d4a77}
        email: {$ref: "#/components/schemas/Email"}
        balance: {$ref: "#/components/schemas/Money"}
        mfaEnabled: {type: boolean, example: true}
        factors:
          type: array
          description: "Which kinds the account has: `totp`, `passkey`, `sms`. Later releases may add some."
          items: {type: string, example: totp}
          x-go-type-skip-optional-pointer: false
        hasPassword: {type: boolean, description: An account without one can set one by a reset., example: true}
    SetBalanceResult:
      type: object
      required: [oldBalance, newBalance]
      properties:
        oldBalance: {$ref: "#/components/schemas/Money"}
        newBalance: {$ref: "#/components/schemas/Money"}
      example: {oldBalance: "0.00", newBalance: "250.00"}
    BalanceChangePage:
      type: object
      required: [items, nextCursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/BalanceChange"}}
        nextCursor: {type: string, nullable: true, description: Null on the last page.}
    BalanceChange:
      type: object
      required: [oldBalance, newBalance, createdAt]
      properties:
        oldBalance: {$ref: "#/components/schemas/Money"}
        newBalance: {$ref: "#/components/schemas/Money"}
        createdAt: {type: string, format: date-time}
    SessionPage:
      type: object
      required: [items, nextCursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Session"}}
        nextCursor: {type: string, nullable: true, description: Null on the last page.}
    Session:
      type: object
      required: [id, current, source, client, createdAt, expiresAt]
      properties:
        id: {type: string, example: 019b3a5e-8d12-7b44-a1c9-6e0f7d3b2c55}
        current: {type: boolean, description: Whether it made this request.}
        source: {type: string, description: The IP address of the sign-in., example: 192.0.2.10}
        client: {type: string, description: "Its User-Agent. A stranger can choose this text, so escape it.", example: curl/8.5.0}
        createdAt: {type: string, format: date-time}
        refreshedAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time, description: When it ends unless it is refreshed.}
    EventPage:
      type: object
      required: [items, nextCursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Event"}}
        nextCursor: {type: string, nullable: true, description: Null on the last page.}
    Event:
      type: object
      required: [type, detail, source, client, createdAt]
      properties:
        type: {type: string, description: The manual lists the types. Later releases may add some., example: balance.changed}
        detail: {type: string, description: For people; often empty., example: 0.00 to 250.00}
        source: {type: string, description: An IP address or `operator`., example: 192.0.2.10}
        client: {type: string, description: "The User-Agent. A stranger can choose this text, so escape it.", example: curl/8.5.0}
        createdAt: {type: string, format: date-time}
    DevicePage:
      type: object
      required: [items, nextCursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Device"}}
        nextCursor: {type: string, nullable: true, description: Null on the last page.}
    Device:
      type: object
      required: [id, source, client, createdAt, expiresAt]
      properties:
        id: {type: string, example: 019b3a5e-8d12-7b44-a1c9-6e0f7d3b2c55}
        source: {type: string, description: The IP address at which it was trusted., example: 192.0.2.10}
        client: {type: string, description: Its User-Agent. Escape it., example: curl/8.5.0}
        createdAt: {type: string, format: date-time}
        lastUsedAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
    WebAuthnOptions:
      type: object
      description: For `PublicKeyCredential.parseCreationOptionsFromJSON` or `parseRequestOptionsFromJSON`.
      additionalProperties: true
      x-go-type: json.RawMessage
      x-go-type-skip-optional-pointer: true
      example: {challenge: 3q2-7wABAgMEBQYHCAkKCw, rpId: localhost, userVerification: required}
    PasskeyOptions:
      type: object
      required: [publicKey]
      properties:
        publicKey: {$ref: "#/components/schemas/WebAuthnOptions"}
    Passkey:
      type: object
      required: [id, name, createdAt]
      properties:
        id: {type: string, example: 019b3a5e-8d12-7b44-a1c9-6e0f7d3b2c55}
        name: {$ref: "#/components/schemas/PasskeyName"}
        createdAt: {type: string, format: date-time}
        lastUsedAt: {type: string, format: date-time}
    PasskeyList:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Passkey"}}
    PasskeyEnrolment:
      type: object
      required: [passkey, authToken]
      properties:
        passkey: {$ref: "#/components/schemas/Passkey"}
        authToken: {type: string, description: A token that says MFA is on. The old one keeps working., example: eyJhbGciOiJFUzI1NiJ9...}
        recoveryCodes: {$ref: "#/components/schemas/RecoveryCodeList"}
    Approval:
      type: object
      required: [id, expiresIn]
      properties:
        id: {type: string, example: 019b3a5e-8d12-7b44-a1c9-6e0f7d3b2c55}
        expiresIn: {type: integer, description: Seconds left to confirm it., example: 300}
        publicKey: {$ref: "#/components/schemas/WebAuthnOptions"}
        approveUrl: {type: string, description: Where a person can approve it instead. Missing once the session has 5 that wait., x-go-type-skip-optional-pointer: true}
    ApprovalLink:
      type: object
      description: All but the words of the summary that are not `fromRequest` are a stranger's text. Show them as text, with invisible characters made visible.
      required: [status, summary, summaryParts, doubtful, method, host, path, contentType, body, bodyIsBase64, bodySeen,
        caller, source, client, createdAt, expiresAt, windowSeconds, held, factors]
      properties:
        status: {type: string, description: "`pending`, `approved`, `declined`, `expired` or `used`.", example: pending}
        summary: {type: string, example: Pay 500 to Lee}
        summaryParts: {type: array, items: {$ref: "#/components/schemas/SummaryPart"}}
        doubtful: {type: boolean, description: "The request could be read in more than one way, so it has no real summary. Warn, and show it whole."}
        method: {type: string, example: POST}
        host: {type: string, description: Empty if it is not known., example: api.example.com}
        path: {type: string, description: With its query., example: /transfers}
        contentType: {type: string, example: application/json}
        body: {type: string, description: "Decompressed. Empty unless the status is `pending`.", example: '{"amount":500,"to":"Lee"}'}
        bodyIsBase64: {type: boolean, description: "Whether `body` is in base64, since it is not UTF-8."}
        bodySeen: {type: boolean, description: "If false, the approval covers the method and path, with any body."}
        caller: {type: string, description: As whom the request is signed in., example: dana@example.com}
        source: {type: string, description: Its IP address., example: 192.0.2.10}
        client: {type: string, description: Its User-Agent., example: curl/8.5.0}
        createdAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
        windowSeconds: {type: integer, description: "If not 0, approving also lets the session's requests to `windowRoutes` pass, for up to this long.", example: 0}
        windowRoutes:
          type: array
          description: The routes of all the rules that share the window. A long list is cut, and its last item says how many more there are.
          items: {type: string, example: "/admin/{rest...}"}
          x-go-type-skip-optional-pointer: false
        held: {type: boolean, description: "Whether the request is waiting, and goes on by itself once it is approved."}
        returnUrl: {type: string, description: Where to send the browser once it is approved., x-go-type-skip-optional-pointer: true}
        factors: {type: array, description: "What can confirm it: `totp`, `passkey`, `sms`.", items: {type: string, example: totp}}
        publicKey: {$ref: "#/components/schemas/WebAuthnOptions"}
    SummaryPart:
      type: object
      required: [text, fromRequest]
      properties:
        text: {type: string, example: "Pay "}
        fromRequest: {type: boolean, description: Whether the request chose this text. Set it apart.}
    Decision:
      type: object
      required: [status]
      properties:
        status: {type: string, description: "As a link has it.", example: approved}
    NpmToken:
      type: object
      required: [token]
      properties:
        token: {type: string, description: "For `npm-otp`. It is no secret: the approval lets the request pass.", example: approved}
    PendingApprovalList:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/PendingApproval"}}
    PendingApproval:
      type: object
      required: [approveUrl, summary, summaryParts, source, client, createdAt, expiresAt]
      properties:
        approveUrl: {type: string, example: "https://auth.example.com/approve#Zk3vQ8mTn1Rb7YcXw0LhUa5sJd2GeP9iNo4f"}
        summary: {type: string, example: Pay 500 to Lee}
        summaryParts: {type: array, items: {$ref: "#/components/schemas/SummaryPart"}}
        source: {type: string, example: 192.0.2.10}
        client: {type: string, description: Its User-Agent. Escape it., example: curl/8.5.0}
        createdAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
    PushSubscriptionList:
      type: object
      required: [items, publicKey]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/PushSubscription"}}
        publicKey: {type: string, description: "The `applicationServerKey` for `PushManager.subscribe`, in base64url."}
    PushSubscription:
      type: object
      required: [id, endpointSha256, client, createdAt]
      properties:
        id: {type: string, example: 019b3a5e-8d12-7b44-a1c9-6e0f7d3b2c55}
        endpointSha256: {type: string, description: "In hexadecimal, so that a browser can tell its own."}
        client: {type: string, description: The User-Agent that subscribed. Escape it., example: Mozilla/5.0}
        createdAt: {type: string, format: date-time}
    SSOOptions:
      type: object
      required: [authorizationUrl, flow]
      properties:
        authorizationUrl: {type: string, example: "https://login.example.com/authorize?client_id=stepgate"}
        flow: {type: string, description: A secret., example: Zk3vQ8mTn1Rb7YcXw0LhUa5sJd2GeP9iNo4f}
    Site:
      type: object
      required: [productName, signup, passkeys, trustedDevices, passwordMinLength, sso, sms, push]
      properties:
        productName: {type: string, example: Stepgate}
        logoUrl: {type: string, description: Relative to the service., x-go-type-skip-optional-pointer: true}
        color: {type: string, example: "#1f5fbf", x-go-type-skip-optional-pointer: true}
        signup: {type: boolean, description: Whether one can sign up without an invitation.}
        passkeys: {type: boolean, description: Whether they are on.}
        sms: {type: boolean, description: Whether codes can be sent by SMS.}
        push: {type: boolean, description: Whether push notifications are on.}
        trustedDevices: {type: boolean, description: Whether `rememberDevice` has any effect.}
        passwordMinLength: {type: integer, example: 8}
        sso: {type: array, description: The names of the providers., items: {type: string, example: work}}
    ApprovalToken:
      type: object
      required: [approvalToken, expiresIn]
      properties:
        approvalToken: {type: string, description: For `X-2FA`., example: approval_Zk3vQ8mTn1Rb7YcXw0LhUa5sJd2GeP9iNo4f}
        expiresIn: {type: integer, description: Seconds left to use it., example: 120}
    DevMailList:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/DevMail"}}
    DevMail:
      type: object
      required: [to, subject, text, token]
      properties:
        to: {$ref: "#/components/schemas/Email"}
        subject: {type: string, example: Your Stepgate sign-up token}
        text: {type: string}
        token: {type: string, description: Empty if the mail carries none.}
        link: {type: string, description: As it stands in the text., x-go-type-skip-optional-pointer: true}
    DevSMSList:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/DevSMS"}}
    DevSMS:
      type: object
      required: [to, text, code]
      properties:
        to: {type: string, example: "+12025550123"}
        text: {type: string}
        code: {type: string, example: "48151623"}
    KeySet:
      type: object
      required: [keys]
      properties:
        keys: {type: array, items: {$ref: "#/components/schemas/PublicKey"}}
    PublicKey:
      type: object
      required: [kty, crv, x, "y", kid, alg, use]
      properties:
        kty: {type: string, example: EC}
        crv: {type: string, example: P-256}
        x: {type: string}
        "y": {type: string}
        kid: {type: string}
        alg: {type: string, example: ES256}
        use: {type: string, example: sig}
    Health:
      type: object
      required: [status]
      properties:
        status: {type: string, example: ok}
    Problem:
      type: object
      description: RFC 9457. Branch on `code`; `detail` is for people and may be reworded.
      required: [title, status, code, detail]
      properties:
        title: {type: string}
        status: {type: integer}
        code: {type: string, description: "One of `ErrorCode`, or a code that a later release has added."}
        detail: {type: string}
        approveUrl: {type: string, description: "With `otp_required` from the gateway: where a person can approve the request.", x-go-type-skip-optional-pointer: true}
        enrolUrl: {type: string, description: "With `mfa_not_enabled`, under `enrol: first-use`: where a person can add a factor.", x-go-type-skip-optional-pointer: true}
        factors: {type: array, description: "With `otp_required` at a sign-in: the kinds that the account has.", items: {type: string, example: totp}}
        errors: {type: array, items: {$ref: "#/components/schemas/FieldError"}}
    ErrorCode:
      type: string
      description: >-
        The codes of this release, the gateway's included, for a generator to make constants of.
        No field has this type, so that a client still reads a problem with a newer code.
      enum:
        - account_exists
        - account_frozen
        - approval_closed
        - approval_declined
        - body_required
        - foreign_host
        - internal_error
        - invalid_credentials
        - invalid_email_token
        - invalid_freeze_token
        - invalid_invitation
        - invalid_reset_token
        - invalid_signup_token
        - invalid_token
        - last_factor
        - malformed_request
        - method_not_allowed
        - mfa_already_enabled
        - mfa_not_enabled
        - mfa_secret_missing
        - not_found
        - otp_invalid
        - otp_required
        - otp_reused
        - passkey_challenge_missing
        - reauthentication_required
        - request_too_large
        - route_refused
        - signup_closed
        - too_many_attempts
        - too_many_passkeys
        - too_many_protected_fields
        - unavailable
        - unsupported_media_type
        - upgrade_refused
        - upstream_failed
        - validation_failed
    FieldError:
      type: object
      required: [field, detail]
      properties:
        field: {type: string}
        detail: {type: string}
