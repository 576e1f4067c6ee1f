"""What `consentdash doctor` tries. Each check says what it has shown, or raises Problem with the remedy."""


class Problem(Exception):
    pass
