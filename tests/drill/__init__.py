"""The fault drill: revocations through every channel while Fiskil fails and processes are killed."""
