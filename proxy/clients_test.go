//go:build integration

package proxy

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/cgi"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func writeFiles(t *testing.T, dir string, files map[string]string) {
	for name, text := range files {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
}

// awaitLogged waits for an entry with this outcome whose URL ends in suffix.
func (r *rig) awaitLogged(want, suffix string) {
	r.t.Helper()
	eventually(r.t, want+" for "+suffix, func() bool {
		for _, e := range r.logged() {
			if outcome(e) == want && strings.HasSuffix(e.URL, suffix) {
				return true
			}
		}
		return false
	})
}

// startNginx serves dir/www over HTTP and HTTPS, with the certificate in dir/origin.crt.
func startNginx(t *testing.T, dir string, certificate tls.Certificate) (plainURL, secureURL string) {
	key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	must(t, err)
	plain, secure := freePort(t), freePort(t)
	writeFiles(t, dir, map[string]string{
		"origin.crt": string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]})),
		"origin.key": string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
		"nginx.conf": fmt.Sprintf(`daemon off; master_process off; pid nginx.pid; events {}
			http {
				access_log off; client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
				server {
					listen 127.0.0.1:%s; listen 127.0.0.1:%s ssl; ssl_certificate origin.crt; ssl_certificate_key origin.key;
					root www; expires 1h;
				}
			}`, plain, secure),
	})
	background(t, secure, "nginx", "-e", "stderr", "-p", dir, "-c", filepath.Join(dir, "nginx.conf"))
	return "http://127.0.0.1:" + plain, "https://127.0.0.1:" + secure
}

func TestCurlNginxAndCalamaris(t *testing.T) {
	t.Parallel()
	dir, body := t.TempDir(), content(1, 100_000)
	writeFiles(t, dir, map[string]string{"www/file": body})
	plain, secure := startNginx(t, dir, newSecure(t, nil).TLS.Certificates[0])
	for _, logHeaders := range []bool{false, true} {
		log, passwords := filepath.Join(t.TempDir(), "access.log"), filepath.Join(t.TempDir(), "htpasswd")
		run(t, nil, "htpasswd", "-cb", passwords, "ann", "secret")
		r := start(t, Config{AccessLog: log, LogHeaders: logHeaders, ConnectPorts: anyPort, PasswordFile: passwords})
		curl := func(want string, args ...string) string {
			got := run(t, []string{}, "curl", append([]string{"-sS", "-x", "ann:secret@" + r.address, "--cacert", dir + "/origin.crt"}, args...)...)
			equal(t, fmt.Sprint(args), outcome(r.next()), want)
			return got
		}
		equal(t, "miss", curl("TCP_MISS/200", plain+"/file") == body, true)
		equal(t, "hit", curl("TCP_MEM_HIT/200", plain+"/file") == body, true)
		equal(t, "tunnel", curl("TCP_TUNNEL/200", secure+"/file") == body, true)
		equal(t, "range", curl("TCP_MEM_HIT/206", "-r", "5-9", plain+"/file"), body[5:10])
		curl("TCP_REFRESH_UNMODIFIED/200", "-H", "Cache-Control: no-cache", plain+"/file")
		curl("TCP_MISS/404", plain+"/missing?a=b")
		curl("TCP_MISS/405", "-d", "x", plain+"/file")
		curl("TCP_DENIED/407", "-x", r.address, plain+"/file")
		r.dial("nonsense\r\n\r\n").response()
		r.stop()

		report := run(t, nil, "sh", "-c", `calamaris -a -f squid < "$0"`, log)
		if logHeaders {
			report = run(t, nil, "sh", "-c", `calamaris -a -f squid-extended < "$0"`, log)
		}
		counts := regexp.MustCompile(`(?s)lines parsed:\s+lines\s+(\d+).*?invalid lines:\s+lines\s+(\d+)`).FindStringSubmatch(report)
		if counts == nil || counts[1] != "9" || counts[2] != "0" {
			t.Errorf("Calamaris should parse 9 lines and find none invalid:\n%.1500s", report)
		}
	}
}

func TestApt(t *testing.T) {
	t.Parallel()
	const control = "Package: sample\nVersion: 1\nArchitecture: all\nMaintainer: none <none@example.invalid>\nDescription: a sample\n"
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{"package/DEBIAN/control": control, "package/data": content(1, 300_000), "www/.keep": ""})
	run(t, nil, "dpkg-deb", "--build", dir+"/package", dir+"/www/sample.deb")
	deb := readFile(t, dir+"/www/sample.deb")
	index := fmt.Sprintf("%sFilename: sample.deb\nSize: %d\nSHA256: %x\n", control, len(deb), sha256.Sum256([]byte(deb)))
	writeFiles(t, dir, map[string]string{"www/Packages": index})
	o := newOrigin(t, http.FileServer(http.Dir(dir+"/www")).ServeHTTP)
	r := start(t, Config{RefreshPatterns: []string{`\.deb$ 30d`}})

	for _, want := range []string{"TCP_MISS/200", "TCP_MEM_HIT/200"} {
		machine := t.TempDir()
		writeFiles(t, machine, map[string]string{
			"etc/apt/sources.list": "deb [trusted=yes] " + o.URL + "/ ./\n", "var/lib/dpkg/status": "",
			"var/lib/apt/lists/partial/.keep": "", "var/cache/apt/archives/partial/.keep": "",
			"apt.conf": fmt.Sprintf("Dir %q; Dir::State::status \"%[1]s/var/lib/dpkg/status\"; APT::Sandbox::User \"\"; Acquire::http::Proxy \"http://%s\";\n", machine, r.address),
		})
		env := []string{"APT_CONFIG=" + machine + "/apt.conf"}
		run(t, env, "apt-get", "update")
		run(t, env, "apt-get", "install", "--download-only", "--yes", "sample")
		equal(t, "package is right", readFile(t, machine+"/var/cache/apt/archives/sample_1_all.deb") == deb, true)
		r.awaitLogged(want, "/sample.deb")
	}
}

func TestGit(t *testing.T) {
	t.Parallel()
	dir, r := t.TempDir(), start(t, Config{})
	git := func(args ...string) {
		run(t, []string{"http_proxy=http://" + r.address}, "git", append([]string{"-C", dir, "-c", "user.name=test", "-c", "user.email=test@example.invalid"}, args...)...)
	}
	program, err := exec.LookPath("git")
	must(t, err)
	backend := &cgi.Handler{Path: program, Args: []string{"http-backend"}, Env: []string{"GIT_PROJECT_ROOT=" + dir, "GIT_HTTP_EXPORT_ALL=1", "REMOTE_USER=test"}}
	o := newOrigin(t, func(w http.ResponseWriter, req *http.Request) {
		req.TransferEncoding = nil // cgi refuses a chunked body, which git reads well enough to its end
		backend.ServeHTTP(w, req)
	})
	git("init", "--bare", "-b", "main", "remote.git")
	git("init", "-b", "main", "work")
	for round, clone := range []string{"first", "second"} {
		data := content(round, 2<<20) // large enough for git to push it in chunks
		writeFiles(t, dir, map[string]string{"work/data": data})
		git("-C", "work", "add", ".")
		git("-C", "work", "commit", "-m", clone)
		git("-C", "work", "push", o.URL+"/remote.git", "main")
		git("clone", o.URL+"/remote.git", clone)
		equal(t, clone+" clone is current", readFile(t, filepath.Join(dir, clone, "data")) == data, true)
	}
	r.awaitLogged("TCP_MISS/200", "/git-receive-pack")
	r.awaitLogged("TCP_MISS/200", "/git-upload-pack")
}

func TestCurlAndChromiumThroughInterception(t *testing.T) {
	t.Parallel()
	s := newSecure(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/app.js" {
			serving(`document.body.append("the script " + "ran")`, cacheable, "Content-Type: text/javascript")(w, r)
		} else {
			serving(`<body><script src="/app.js"></script>`, cacheable, "Content-Type: text/html")(w, r)
		}
	})
	// The allow list and the fake network keep the browser's own traffic on this machine.
	s.config.AllowHosts, s.config.network = []string{"127.0.0.1"}, &fakeNetwork{}
	r := start(t, s.config)
	contains(t, "page", run(t, []string{}, "curl", "-sS", "-x", r.address, "--cacert", s.config.CACert, s.URL), "<body>")

	ca, err := tls.LoadX509KeyPair(s.config.CACert, s.config.CAKey)
	must(t, err)
	pin := sha256.Sum256(ca.Leaf.RawSubjectPublicKeyInfo)
	for _, want := range []string{"TCP_MISS/200", "TCP_MEM_HIT/200"} {
		page := run(t, []string{}, "chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
			"--user-data-dir="+t.TempDir(), "--proxy-server="+r.address, "--proxy-bypass-list=<-loopback>",
			"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
			"--ignore-certificate-errors-spki-list="+base64.StdEncoding.EncodeToString(pin[:]), "--dump-dom", s.URL)
		contains(t, "page", page, "the script ran")
		r.awaitLogged(want, s.URL+"/app.js")
	}
}
