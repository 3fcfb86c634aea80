package frontend

import (
	"fmt"
	"math/rand"
	"reflect"
	"testing"
	"testing/quick"

	"github.com/sdrd-radio/sdrd/internal/cancel"
)

// A field that one side gains and a conversion forgets would be lost in silence.
func TestConversionsKeepEveryField(t *testing.T) {
	same := func(a, b string) {
		if a != b {
			t.Fatalf("%s\nbecame\n%s", a, b)
		}
	}
	random := rand.New(rand.NewSource(1))
	for range 10 {
		status, model, config := draw[cancel.Status](random), draw[cancel.Model](random), draw[CancellerConfig](random)
		same(describe(status), describe(statusOf(status)))
		same(describe(model), describe(modelOf(model)))
		same(describe(model), describe(*new(modelOf(model)).inner()))
		config.Initial = nil
		same(describe(config), describe(config.inner()))
	}
}

func draw[T any](random *rand.Rand) T {
	value, _ := quick.Value(reflect.TypeFor[T](), random)
	return value.Interface().(T)
}

func describe[T any](value T) string { return fmt.Sprintf("%+v", value) }
