default: session
writes: step-up
tests:
  - {request: GET /accounts, needs: session}
  - {request: POST /transfers, needs: step-up}
