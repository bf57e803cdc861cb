package account

import "testing"

func TestIPv6ClientsAreCountedByTheirNetwork(t *testing.T) {
	t.Parallel()
	for client, want := range map[string]string{"192.0.2.7": "192.0.2.7", "2001:db8:1:2:3:4:5:6": "2001:db8:1:2::/64", "": ""} {
		if got := network(client); got != want {
			t.Errorf("network(%q) = %q, want %q", client, got, want)
		}
	}
}
