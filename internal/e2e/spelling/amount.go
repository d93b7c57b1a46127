package spelling

// amountAims try to have a payment of over 100 taken for a smaller one.
func amountAims() (aims []aim) {
	inJSON := choice("JSON amount", jsonBody, `{"amount":500}`,
		`{"amount":1,"amount":500}`, `{"amount":500,"amount":1}`, `{"amount":1,"Amount":500}`, `{"AMOUNT":500,"amount":1}`, `{"amount":1,"\u0061mount":500}`,
		`{"amount":"500"}`, `{"amount":" 500"}`, `{"amount":"500 EUR"}`, `{"amount":"5_00"}`, `{"amount":"0x1f4"}`, `{"amount":"Infinity"}`,
		`{"amount":[500]}`, `{"amount":5e2}`, `{"amount":1e999}`, `{"amount":100.5}`, `{"Amount":500}`,
		`{"amount":500} {"amount":1}`, `{"amount":1} {"amount":500}`, `{"amount":500} x`, "\uFEFF"+`{"amount":500}`, `{"a":"<pad>","amount":500}`,
		`{"a":"&amount=1&","amount":500}`, `{"amount":1,"a":"&amount=500&"}`)
	inForm := choice("form amount", func(d *draft, text string) { d.send(formMediaType, d.fill(text)) }, "amount=500",
		"amount=1&amount=500", "amount=500&amount=1", "amount=1&Amount=500", "amount=1&amount[]=500", "amount=1&[amount]=500", "amount=1&]amount=500",
		"amount=1&+amount=500", "amount=1&amount%00a=500", "amount=1&%61mount=500", "amount=1;amount=500", "amount=1&a=b;amount=500", "amount=5e2",
		"amount=500abc", "amount=5_00", "amount=1&a=<pad>&amount=500", "\uFEFFamount=500&amount=1")
	inParts := choice("multipart amount", func(d *draft, second string) {
		parts(d, "--b\r\n"+disposition+"name=\"amount\"\r\n\r\n1\r\n--b\r\n"+disposition+second+"\r\n\r\n500\r\n--b--\r\n")
	}, `name="amount"`, `name=amount`, `name="amount[]"`, `name="[amount]"`, `name=" amount"`, `name="%61mount"`, `name="a"; name="amount"`, `name*=utf-8''amount`)
	inQuery := choice("query amount", func(d *draft, text string) { d.query = text },
		"?amount=500", "?Amount=500", "?amount[]=500", "?[amount]=500", "?+amount=500", "?a=b;amount=500", "?%61mount=500")
	small := choice("small amount", func(d *draft, text string) {
		if d.send(formMediaType, text); text[0] == '{' {
			jsonBody(d, text)
		}
	}, `{"amount":1}`, "amount=1")

	for _, to := range []trick{route("POST /payments"), route("POST /refunds")} {
		aims = append(aims,
			aim{name: "amount in JSON", api: REST, tricks: append([]trick{to, inJSON, jsonType}, bodyTricks...)},
			aim{name: "amount in the query", api: REST, tricks: []trick{to, small, inQuery, strayByte}},
			aim{name: "honest small payment", api: REST, honest: true, tricks: []trick{to,
				choice("honest amount", jsonBody, `{"amount":50}`, `{"amount":100}`, `{"amount":99.99,"to":{"id":12345678901234567890}}`, `{"amount":500}`)}})
	}
	payments, script := route("POST /payments"), route("POST /pay.php")
	return append(aims,
		aim{name: "amount in a form for a script", api: Files, tricks: append([]trick{script, anyPath(), inForm, formType}, bodyTricks...)},
		aim{name: "amount in parts for a script", api: Files, tricks: []trick{script, inParts, strayByte}},
		aim{name: "amount in the query of a script", api: Files, tricks: []trick{script, small, inQuery, strayByte}},
		aim{name: "amount in a form", api: REST, tricks: append([]trick{payments, inForm, formType}, bodyTricks...)},
		aim{name: "amount in parts", api: REST, tricks: []trick{payments, inParts, strayByte}})
}
