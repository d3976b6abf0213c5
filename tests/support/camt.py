"""Synthetic CAMT.053 statements and CAMT.054 notifications."""

ACCOUNT = "NL91ABNA0417164300"


def detail(
    *, text="", reference="", end_to_end="NOTPROVIDED", name="", iban="", role="Dbtr", extra=""
):
    account = f"<{role}Acct><Id><IBAN>{iban}</IBAN></Id></{role}Acct>" if iban else ""
    structured = f"<Strd><CdtrRefInf><Ref>{reference}</Ref></CdtrRefInf></Strd>" * bool(reference)
    return (
        f"<TxDtls><Refs><EndToEndId>{end_to_end}</EndToEndId></Refs>{extra}"
        f"<RltdPties><{role}><Nm>{name}</Nm></{role}>{account}</RltdPties>"
        f"<RmtInf><Ustrd>{text}</Ustrd>{structured}</RmtInf></TxDtls>"
    )


def entry(amount, *details, day="2026-03-05", status="BOOK", ref="", currency="EUR", extra=""):
    amount = str(amount)
    return (
        f'<Ntry><Amt Ccy="{currency}">{amount.lstrip("-")}</Amt>'
        f"<CdtDbtInd>{'DBIT' if amount.startswith('-') else 'CRDT'}</CdtDbtInd>{extra}"
        f"<Sts>{status}</Sts><BookgDt><Dt>{day}</Dt></BookgDt><AcctSvcrRef>{ref}</AcctSvcrRef>"
        f"<NtryDtls>{''.join(details)}</NtryDtls></Ntry>\n"
    )


def statement(*entries, account=ACCOUNT, version=2, page=1):
    text = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version:02}">'
        f"<BkToCstmrStmt><GrpHdr><MsgPgntn><PgNb>{page}</PgNb></MsgPgntn></GrpHdr>"
        f"<Stmt><Id>1</Id><Acct><Id><IBAN>{account}</IBAN></Id></Acct>\n"
        f"{''.join(entries)}</Stmt></BkToCstmrStmt></Document>"
    )
    if version >= 7:
        for old, new in [("<Sts>", "<Sts><Cd>"), ("</Sts>", "</Cd></Sts>")]:
            text = text.replace(old, new)
        text = text.replace("<Nm>", "<Pty><Nm>").replace("</Nm>", "</Nm></Pty>")
    return text.encode()


def notification(*entries, **more):
    text = statement(*entries, **more).replace(b"BkToCstmrStmt", b"BkToCstmrDbtCdtNtfctn")
    return text.replace(b"Stmt>", b"Ntfctn>").replace(b"camt.053", b"camt.054")


def part(amount, extra="", **more):
    return detail(extra=f'<Amt Ccy="EUR">{amount}</Amt>{extra}', **more)


def returned(code):
    return f"<RtrInf><Rsn><Cd>{code}</Cd></Rsn></RtrInf>"
