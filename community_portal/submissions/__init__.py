"""Makes every form safe to send twice: the second time gets the first answer."""
