"""The last step: columns with roles as profiles, with their points and conditions."""
