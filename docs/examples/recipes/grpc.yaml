upstream: h2c://127.0.0.1:50051
caller: {name: bank, jwt: {secretEnv: JWT_SECRET}}
default: public
writes: step-up   # Every gRPC call is a POST, and may be a stream, which has no whole body to approve.
rules:
  - {route: POST /bank.Bank/History, require: public}
  - {route: POST /bank.Bank/Quotes, require: public}
  - {route: POST /bank.Bank/CloseAccount, require: approval, describe: Close an account}
tests:
  - {request: POST /bank.Bank/History, needs: public}
  - {request: POST /bank.Bank/CloseAccount, needs: approval}
  - {request: POST /bank.Bank/Trade, needs: step-up}
