// The parts of openapi.yaml that the pages read. No browser loads this file.

/**
 * @typedef {object} Site
 * @property {string} productName
 * @property {string} [logoUrl]
 * @property {string} [color]
 * @property {boolean} signup
 * @property {boolean} passkeys
 * @property {boolean} sms
 * @property {boolean} push
 * @property {boolean} trustedDevices
 * @property {number} passwordMinLength
 * @property {string[]} [sso]
 */

/**
 * @typedef {{authToken: string, refreshToken?: string, expiresIn: number}} Tokens
 * @typedef {{email: string, balance: string, mfaEnabled: boolean, factors: string[], hasPassword: boolean}} Profile
 * @typedef {{secret: string, url: string, qrCode: string}} Secret
 * @typedef {{authToken: string, recoveryCodes?: string[]}} Enrolment
 * @typedef {{id: string, name: string, createdAt: string, lastUsedAt?: string}} Passkey
 * @typedef {{source: string, client: string, createdAt: string}} Origin
 * @typedef {Origin & {id: string, current: boolean}} Session
 * @typedef {Origin & {id: string, lastUsedAt?: string}} Device
 * @typedef {Origin & {type: string, detail: string}} AccountEvent
 * @typedef {{id: string, endpointSha256: string, client: string, createdAt: string}} Subscription
 * @typedef {{text: string, fromRequest: boolean}} SummaryPart
 * @typedef {Origin & {approveUrl: string, summaryParts: SummaryPart[]}} PendingApproval
 * @typedef {{publicKey: PublicKeyCredentialCreationOptionsJSON}} CreationOptions
 * @typedef {{publicKey: PublicKeyCredentialRequestOptionsJSON}} RequestOptions
 * @typedef {{id: string, approveUrl?: string} & Partial<RequestOptions>} Approval
 */

/**
 * @template T
 * @typedef {{items: T[], nextCursor?: string | null}} Page
 */

/**
 * @typedef {object} ApprovalLink
 * @property {"pending" | "approved" | "declined" | "expired" | "used"} status
 * @property {SummaryPart[]} summaryParts
 * @property {boolean} doubtful
 * @property {string} method
 * @property {string} host
 * @property {string} path
 * @property {string} contentType
 * @property {string} body
 * @property {boolean} bodyIsBase64
 * @property {boolean} bodySeen
 * @property {string} caller
 * @property {string} source
 * @property {string} client
 * @property {string} createdAt
 * @property {number} windowSeconds
 * @property {string[]} [windowRoutes]
 * @property {boolean} held
 * @property {string[]} factors
 * @property {PublicKeyCredentialRequestOptionsJSON} [publicKey]
 * @property {string} [returnUrl]
 */

export {};
