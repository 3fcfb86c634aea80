package tunnel

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const clonePath = "/dev/net/tun"

// OpenTUN makes an interface and brings it up. Closing the file removes it,
// unless it was there before.
func OpenTUN(config Interface) (*os.File, error) {
	request, err := unix.NewIfreq(config.Name)
	if err != nil {
		return nil, fmt.Errorf("the interface name %q is too long: use up to %d bytes", config.Name, unix.IFNAMSIZ-1)
	}
	fd, err := unix.Open(clonePath, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, explain(config.Name, fmt.Errorf("%s: %w", clonePath, err))
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	if err = unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err == nil {
		config.Name = request.Name()
		err = configure(config)
	}
	if err != nil {
		return nil, errors.Join(explain(config.Name, err), unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), config.Name), nil // only now can it be polled
}

func explain(name string, err error) error {
	fix := "check --tun, --tun-address and --mtu"
	switch {
	case errors.Is(err, os.ErrPermission):
		fix = "run as root, or with the capability CAP_NET_ADMIN"
	case errors.Is(err, os.ErrNotExist), errors.Is(err, unix.ENODEV):
		fix = "load the tun module, or pass the device into the container"
	case errors.Is(err, unix.EBUSY):
		fix = "choose another name with --tun"
	}
	return fmt.Errorf("cannot set up the interface %s: %w; %s", name, err, fix)
}

func configure(config Interface) error {
	family := unix.AF_INET
	if config.Address.Addr().Is6() {
		family = unix.AF_INET6
	}
	socket, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	request, _ := unix.NewIfreq(config.Name) // the kernel gave this name
	request.SetUint32(uint32(config.MTU))
	if err := unix.IoctlIfreq(socket, unix.SIOCSIFMTU, request); err != nil {
		return fmt.Errorf("MTU %d: %w", config.MTU, err)
	}
	if config.Address.IsValid() {
		if err := setAddress(socket, request, config.Address); err != nil && !errors.Is(err, unix.EEXIST) {
			return fmt.Errorf("address %s: %w", config.Address, err)
		}
	}
	if err := unix.IoctlIfreq(socket, unix.SIOCGIFFLAGS, request); err != nil {
		return err
	}
	request.SetUint16(request.Uint16() | unix.IFF_UP)
	return unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request)
}

func setAddress(socket int, request *unix.Ifreq, address netip.Prefix) error {
	if address.Addr().Is6() {
		return setAddress6(socket, request, address)
	}
	if err := errors.Join(request.SetInet4Addr(address.Addr().AsSlice()), unix.IoctlIfreq(socket, unix.SIOCSIFADDR, request)); err != nil {
		return err
	}
	return errors.Join(request.SetInet4Addr(net.CIDRMask(address.Bits(), 32)), unix.IoctlIfreq(socket, unix.SIOCSIFNETMASK, request))
}

func setAddress6(socket int, request *unix.Ifreq, address netip.Prefix) error {
	if err := unix.IoctlIfreq(socket, unix.SIOCGIFINDEX, request); err != nil {
		return err
	}
	in6Ifreq := struct {
		address     [16]byte
		bits, index uint32
	}{address.Addr().As16(), uint32(address.Bits()), request.Uint32()}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(socket), unix.SIOCSIFADDR, uintptr(unsafe.Pointer(&in6Ifreq))); errno != 0 {
		return errno
	}
	return nil
}
