package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/countersign/countersign/internal/platform/textfile"
)

const maxFileSize = 1 << 20

var defaultFiles = []string{"countersign.yaml", "countersign.yml", "countersign.toml", "countersign.json", "countersign.env"}

// mergeFile reads the named settings file, or else the one in the working folder, if there is one.
func (l *loader) mergeFile(path string) {
	if path == "" {
		var found []string
		for _, name := range defaultFiles {
			if _, err := os.Stat(name); err == nil {
				found = append(found, name)
			}
		}
		if len(found) > 1 {
			l.mistakes.Add(strings.Join(found, ", "), "only one settings file is read; remove the others or name one with --config")
		}
		if len(found) != 1 {
			return
		}
		path = found[0]
	}
	l.config.File = path
	text, err := readText(path)
	if err != nil {
		l.mistakes.Add(path, "%v", err)
		return
	}
	entries, err := parseFile(path, text)
	if err != nil {
		l.mistakes.Add(path, "%v", err)
	}
	l.merge(path, entries)
}

func readSecret(path string) (string, error) {
	text, err := readText(path)
	if err != nil {
		return "", err
	}
	secret := unquote(string(text))
	if secret == "" {
		return "", errors.New("the file is empty")
	}
	return secret, nil
}

func readText(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, unreadable(err)
	}
	if len(data) > maxFileSize {
		return nil, errors.New("the file is larger than 1 MiB")
	}
	return textfile.Decode(data)
}

// unreadable drops the path from err: what was given as a NAME_FILE may be the secret itself.
func unreadable(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("the file cannot be read: %w", err)
}
