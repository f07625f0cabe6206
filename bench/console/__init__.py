"""The operator's web page. It only watches runs and sends them commands."""
