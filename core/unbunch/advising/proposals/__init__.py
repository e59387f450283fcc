"""From a policy's answer to advice that is steady enough to show."""
