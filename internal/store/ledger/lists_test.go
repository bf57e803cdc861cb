package ledger

import (
	"reflect"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
)

// A field that the comparison misses would never be stored once its element is in a part.
func TestTheComparisonsOfLongListsMissNoField(t *testing.T) {
	t.Parallel()
	checkEveryField(t, sameSeat)
	checkEveryField(t, sameDecision)
	checkEveryField(t, sameEvent)
}

func checkEveryField[E any](t *testing.T, equal func(a, b *E) bool) {
	t.Helper()
	for field := range reflect.TypeFor[E]().Fields() {
		var zero, changed E
		change(t, reflect.ValueOf(&changed).Elem().FieldByIndex(field.Index))
		if equal(&zero, &changed) || !equal(&changed, &changed) {
			t.Errorf("%T: %s is not compared", zero, field.Name)
		}
	}
}

func change(t *testing.T, value reflect.Value) {
	t.Helper()
	switch target := value.Addr().Interface().(type) {
	case *time.Time:
		*target = time.Unix(1, 0)
	case *approval.Person:
		target.Name = "changed"
	case *map[string]string:
		*target = map[string]string{"changed": ""}
	case *bool:
		*target = true
	case *int:
		*target = 1
	default:
		if value.Kind() == reflect.Slice {
			value.Set(reflect.MakeSlice(value.Type(), 1, 1))
		} else {
			value.SetString("changed")
		}
	}
}
